; Bounds that propagate to an empty range make the assertions false.
(declare-const x Int)
(declare-const y Int)
(assert (and (>= x 0) (<= x 3) (>= y 0) (<= y 3)))
(assert (>= (+ x y) 7))
(check-sat)
