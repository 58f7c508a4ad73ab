; A renamed and reordered copy of structure.smt2 has the same output.
(declare-const s Bool)
(declare-const r Bool)
(declare-const d Int)
(declare-const c Int)
(assert (or (not r) s))
(assert (< c d))
(check-sat)
