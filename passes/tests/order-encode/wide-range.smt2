; An integer with more values than `range` is refused.
(declare-const x Int)
(declare-const y Int)
(assert (and (>= x 0) (<= x 1000) (>= y 0) (<= y 1000)))
(assert (>= (+ x y) 700))
(check-sat)
