; A script without a logic gets one, here that of difference constraints.
(declare-const x Real)
(declare-const y Real)
(assert (< (- x y) 3.0))
(check-sat)
