; A Boolean constant of one polarity gets the value that helps.
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(assert (or p q))
(assert (or p (not q) r))
(assert (xor q r))
(check-sat)
(get-value (q r))
