; The logic also covers assertions that have been popped.
(declare-fun f (Int) Int)
(declare-const x Int)
(push 1)
(assert (forall ((n Int)) (> (f n) (* 2 x))))
(check-sat)
(pop 1)
(assert (> x 0))
(check-sat)
