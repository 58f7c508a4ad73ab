; Constraints on constants whose values the script asks for stay.
(declare-const x Int)
(declare-const y Int)
(assert (>= (+ (* 3 x) (* 5 y)) 7))
(assert (<= (- (* 2 x) (* 7 y)) 4))
(check-sat)
(get-value (x y))
