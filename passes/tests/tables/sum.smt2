; A table of bounds, with a row for each assignment, becomes one sum.
; pipeline: simplify, tables
(declare-const p Bool)
(declare-const q Bool)
(declare-const t Real)
(assert (=> (and p q) (<= t 7.0)))
(assert (=> (and p (not q)) (<= t 5.0)))
(assert (=> (and (not p) q) (<= t 2.0)))
(assert (=> (and (not p) (not q)) (<= t 0.0)))
(check-sat)
