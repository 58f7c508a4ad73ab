; A difference constraint becomes implications between bounds.
(declare-const x Int)
(declare-const y Int)
(assert (and (>= x 0) (<= x 2) (>= y 0) (<= y 2)))
(assert (< x y))
(check-sat)
