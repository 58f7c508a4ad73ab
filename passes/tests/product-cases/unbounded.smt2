; Without `range`, a product of unbounded factors is refused.
(declare-const x Int)
(declare-const y Int)
(assert (> (* x y) 5))
(check-sat)
