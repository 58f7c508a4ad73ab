; A table that lacks a row stays.
; pipeline: simplify, tables
(declare-const p Bool)
(declare-const q Bool)
(declare-const t Real)
(assert (=> (and p q) (<= t 7.0)))
(assert (=> (and p (not q)) (<= t 5.0)))
(assert (=> (and (not p) q) (<= t 2.0)))
(check-sat)
