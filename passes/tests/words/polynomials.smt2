; Sums and products are compared as polynomials.
(declare-const a (_ BitVec 8))
(declare-const b (_ BitVec 8))
(declare-const c (_ BitVec 8))
(declare-const d (_ BitVec 8))
(assert (= (bvmul a (bvadd b c)) (bvadd (bvmul c a) d)))
(check-sat)
