; A small range is expanded, and a conjunct without the variable leaves the quantifier.
; pipeline: simplify, quantifiers
(declare-fun P (Int) Bool)
(declare-const p Bool)
(declare-const c Int)
(assert (forall ((x Int)) (=> (< 0 x 3) (P x))))
(assert (exists ((x Int)) (and p (> (* x x) c))))
(check-sat)
