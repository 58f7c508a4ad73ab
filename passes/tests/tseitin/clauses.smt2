; Clauses stay as they are, also over theory atoms.
(declare-const p Bool)
(declare-const x Int)
(assert (or p (not (> x 0))))
(check-sat)
