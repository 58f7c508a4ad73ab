; A bound word becomes bound bits.
(declare-const x (_ BitVec 2))
(assert (forall ((y (_ BitVec 2))) (bvule y x)))
(check-sat)
