; A problem of one part has no second.
; pipeline: part(rank=2)
(declare-const x Int)
(assert (> x 0))
(check-sat)
