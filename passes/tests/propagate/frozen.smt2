; The equation of a constant whose value the script asks for stays.
(declare-fun f (Int) Int)
(declare-const x Int)
(declare-const y Int)
(assert (= y (f x)))
(assert (> (f y) 0))
(check-sat)
(get-value (y))
