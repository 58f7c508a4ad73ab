; An asserted bound decides a weaker one, and a conjunct that all cases share is pulled out.
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(declare-const x Int)
(assert (>= x 5))
(assert (or (and p q) (and p r) (< x 3)))
(check-sat)
