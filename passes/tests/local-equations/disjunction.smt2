; An equation is solved for a constant that occurs in only one case.
(declare-const p Bool)
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(declare-const z (_ BitVec 8))
(assert (or p (and (= x (bvmul y y)) (bvult x z))))
(check-sat)
