; Applications become constants that are equal where their arguments are.
(declare-fun f (Int) Int)
(declare-const x Int)
(declare-const y Int)
(assert (< (f x) (f y)))
(check-sat)
