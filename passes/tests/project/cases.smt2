; Each case of a disjunction eliminates the variable in its own way.
(declare-const x Real)
(declare-const y Real)
(declare-const t Real)
(assert (or (and (= t (* 2.0 x)) (< t y)) (and (<= y t) (<= t 0.0))))
(check-sat)
(get-value (x y))
