; A literal whose negation leads to a conflict is asserted.
(declare-const p Bool)
(declare-const q Bool)
(assert (or p q))
(assert (or p (not q)))
(check-sat)
