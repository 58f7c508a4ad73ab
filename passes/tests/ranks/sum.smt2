; A sum is more than a comparison.
(declare-const a Int)
(declare-const b Int)
(assert (< (+ a a) b))
(check-sat)
