; Both constraints have two bounds and the constants none, so a reduced basis makes the coefficients small.
; pipeline: simplify, lattice
(set-logic QF_LIA)
(declare-const x Int)
(declare-const y Int)
(assert (<= 1 (- (* 1000 x) (* 1001 y)) 3))
(assert (<= 5 (- (* 999 x) (* 1000 y)) 5000))
(check-sat)
