; Each gate gets a fresh constant that is defined to equal it.
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(assert (or p (and q r)))
(check-sat)
