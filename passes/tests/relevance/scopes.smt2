; All assertions inside a push count as the goal, so nothing goes here.
(declare-const x Int)
(declare-const y Int)
(assert (> x 0))
(push 1)
(assert (< x 0))
(assert (> y 0))
(check-sat)
(pop 1)
