; With `polarity`, a gate is defined only in the direction in which it is used.
; pipeline: tseitin(polarity=true)
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(assert (or p (and q r)))
(check-sat)
