; A word that a function returns stays whole, and its bits are atoms about it.
(declare-fun f (Int) (_ BitVec 2))
(declare-const x (_ BitVec 2))
(assert (bvult (f 0) x))
(check-sat)
