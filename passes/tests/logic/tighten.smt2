; A wide logic becomes the tightest that fits.
(set-logic ALL)
(declare-const x Int)
(declare-const y Int)
(assert (> (+ (* 2 x) y) 3))
(check-sat)
