; A sum with a constant that occurs once can take any value.
(declare-fun f (Int) Int)
(declare-const x Int)
(declare-const y Int)
(declare-const u (_ BitVec 8))
(declare-const v (_ BitVec 8))
(assert (> (+ x (f y)) 3))
(assert (= (bvadd u (bvmul v v)) v))
(check-sat)
