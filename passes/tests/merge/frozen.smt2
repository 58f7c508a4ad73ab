; Nothing is joined if the script asks for the shared variable.
(declare-const x Real)
(declare-const y Real)
(declare-const t Real)
(assert (or (< t x) (< t 0.0)))
(assert (or (> t y) (> t 5.0)))
(check-sat)
(get-value (x y t))
