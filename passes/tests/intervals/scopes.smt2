; A bound that has been popped says nothing about a later remainder.
(declare-const x Int)
(push 1)
(assert (and (>= x 0) (<= x 9)))
(check-sat)
(pop 1)
(assert (distinct (mod x 16) x))
(check-sat)
