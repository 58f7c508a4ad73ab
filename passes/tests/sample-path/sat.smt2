; A SAT solver finds the only path without a literal and its complement.
; pipeline: sample-path(algorithm=sat)
(declare-const x Int)
(declare-const y Int)
(assert (or (< x 0) (< y 0)))
(assert (or (not (< x 0)) (< y 0)))
(assert (or (< x 0) (not (< y 0))))
(check-sat)
