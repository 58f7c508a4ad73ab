; Nothing changes if some cases can hold together.
(declare-const x Real)
(declare-const y Real)
(assert (or (and (< x 0.0) (= y x)) (and (> x 1.0) (= y 2.0))))
(assert (or (and (= x 0.0) (< y 5.0)) (and (< y x) (< x 3.0))))
(check-sat)
