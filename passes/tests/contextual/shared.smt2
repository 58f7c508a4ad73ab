; A subformula with two parents is not entered.
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(declare-const s Bool)
(assert (or p (and q (xor p r))))
(assert (or s (xor p r)))
(check-sat)
