; Names and order follow from the structure alone.
(declare-const a Int)
(declare-const b Int)
(declare-const p Bool)
(declare-const q Bool)
(assert (> b a))
(assert (or q (not p)))
(check-sat)
