; A change of basis leaves only the direction that is bounded.
(declare-const a Int)
(declare-const b Int)
(declare-const c Int)
(assert (>= a 0))
(assert (>= b 0))
(assert (>= (+ (* 3 a) (* (- 5) b) (* 7 c)) 1))
(assert (<= (+ (* 3 a) (* (- 5) b) (* 7 c)) 2))
(check-sat)
