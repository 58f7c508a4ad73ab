; An equation is solved for a variable that occurs in only one case.
(declare-const p Bool)
(declare-const x Real)
(declare-const y Real)
(declare-const t Real)
(assert (or p (and (= t (+ x 1.0)) (< t y))))
(check-sat)
(get-value (x y))
