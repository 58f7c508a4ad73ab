; With `guess`, unbounded integers get a few values, and only sat carries back.
; pipeline: order-encode(guess=3)
(declare-const x Int)
(declare-const y Int)
(assert (and (>= x 0) (>= y 0)))
(assert (= (+ x (* 2 y)) 4))
(check-sat)
