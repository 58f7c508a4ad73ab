; Fourier-Motzkin removes a variable between two bounds.
(declare-const p Bool)
(declare-const x Real)
(declare-const y Real)
(declare-const t Real)
(assert (or p (and (< x t) (< t y))))
(check-sat)
(get-value (x y))
