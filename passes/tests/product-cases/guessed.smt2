; With `range`, an unbounded factor gets a few values, and only sat carries back.
; pipeline: product-cases(range=1)
(declare-const x Int)
(declare-const y Int)
(assert (>= x 0))
(assert (> (* x y) 5))
(check-sat)
