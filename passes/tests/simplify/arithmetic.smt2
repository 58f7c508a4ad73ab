; Linear constraints get a normal form, and a bound that another implies goes.
(declare-const x Int)
(declare-const y Int)
(assert (and (< (+ x 0) 5) (< x 9)))
(assert (<= (+ (* 2 x) (* 4 y)) 7))
(check-sat)
