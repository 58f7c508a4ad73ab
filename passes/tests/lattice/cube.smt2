; A polyhedron that holds a unit cube has a solution, so no constraint is left.
(declare-const x Int)
(declare-const y Int)
(assert (>= (+ (* 3 x) (* 5 y)) 7))
(assert (<= (- (* 2 x) (* 7 y)) 4))
(check-sat)
