; With `guess`, an unbounded integer gets a few bits, and only sat carries back.
; pipeline: int-to-bits(guess=2)
(declare-const x Int)
(assert (>= x 0))
(assert (= (* x x) 4))
(check-sat)
