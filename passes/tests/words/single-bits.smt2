; Vectors of one bit become formulas.
(declare-const a (_ BitVec 8))
(declare-const b (_ BitVec 8))
(declare-const c (_ BitVec 8))
(declare-const d (_ BitVec 8))
(assert (= (bvand (bvcomp a b) (bvcomp c d)) #b1))
(check-sat)
