; A Boolean script stays as it is.
(declare-const p Bool)
(declare-const q Bool)
(assert (xor p q))
(check-sat)
