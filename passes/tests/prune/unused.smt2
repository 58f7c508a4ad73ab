; Unused constants, definitions, sorts and datatypes go.
(declare-sort U 0)
(declare-const x Int)
(declare-const y Int)
(declare-datatype Light ((red) (green)))
(define-fun next () Int (+ y 1))
(assert (> x 0))
(check-sat)
