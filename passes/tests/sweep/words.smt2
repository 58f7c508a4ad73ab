; Two ways to compute a word are merged, so the function has one operand.
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(declare-fun f ((_ BitVec 8)) Int)
(assert (> (f (bvxor x y)) 0))
(assert (< (f (bvsub (bvor x y) (bvand x y))) 5))
(check-sat)
