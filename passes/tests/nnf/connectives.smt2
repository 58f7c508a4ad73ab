; Negations move down to the atoms, and implications and equivalences go.
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(assert (not (=> p (and q r))))
(assert (= p (or q r)))
(check-sat)
