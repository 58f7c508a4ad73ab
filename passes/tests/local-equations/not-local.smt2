; A constant that also occurs outside the case stays.
(declare-const p Bool)
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(declare-const z (_ BitVec 8))
(assert (or p (and (= x (bvmul y y)) (bvult x z))))
(assert (bvult y x))
(check-sat)
