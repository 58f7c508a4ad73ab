; A comparison of reals that are all integers becomes one of integers.
(declare-const m Int)
(declare-const n Int)
(assert (< (to_real m) (to_real (+ n 1))))
(check-sat)
