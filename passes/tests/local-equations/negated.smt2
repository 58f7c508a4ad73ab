; A negated disjunction with a disequation counts as a conjunction with an equation.
(declare-const p Bool)
(declare-const s String)
(declare-const t String)
(assert (or p (not (or (not (= s (str.++ t "a"))) (str.prefixof "b" s)))))
(check-sat)
