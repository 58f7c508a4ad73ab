; An equation with its constant on both sides is not solved.
(declare-fun f (Int) Int)
(declare-const x Int)
(assert (= x (f x)))
(assert (> (f x) 0))
(check-sat)
