; With `unrefuted`, the path avoids the case that `simplify` refutes.
; pipeline: sample-path(unrefuted=true)
(declare-const x Int)
(assert (> x 0))
(assert (or (< x 0) (> x 9)))
(check-sat)
