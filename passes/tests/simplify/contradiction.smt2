; Bounds that contradict each other become false, and a comment gives the answer.
(declare-const x Int)
(assert (and (< x 0) (> x 0)))
(check-sat)
