; A cardinality constraint becomes a decision diagram.
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(assert ((_ at-most 1) p q r))
(check-sat)
