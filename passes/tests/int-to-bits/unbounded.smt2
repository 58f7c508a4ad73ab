; Without `guess`, an unbounded integer is refused.
(declare-const x Int)
(assert (>= x 0))
(assert (= (* x x) 4))
(check-sat)
