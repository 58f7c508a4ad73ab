; A factor with few asserted values is split into cases, and no model is lost.
(declare-const x Int)
(declare-const y Int)
(assert (and (>= x 0) (<= x 2)))
(assert (> (* x y) 5))
(check-sat)
