; A function that is applied to a bound variable stays.
(declare-fun f (Int) Int)
(declare-const c Int)
(assert (forall ((x Int)) (> (f x) 0)))
(assert (< (f c) 0))
(check-sat)
