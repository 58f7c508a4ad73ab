; A constant without bounds is refused.
(declare-const x Int)
(assert (> x 0))
(check-sat)
