; Nothing changes if no model is found.
; pipeline: guess(steps=2000)
(declare-const x Int)
(assert (< (* x x) 0))
(check-sat)
