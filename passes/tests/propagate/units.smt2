; Asserted units and equations are substituted in the other assertions.
(declare-const p Bool)
(declare-fun f (Int) Int)
(declare-const x Int)
(declare-const y Int)
(assert (= y (f x)))
(assert p)
(assert (or (not p) (> (f y) 0)))
(check-sat)
