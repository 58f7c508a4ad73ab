; Each check-sat gets the tactic.
; pipeline: check-sat-using(tactic="(then simplify smt)")
(declare-const p Bool)
(assert p)
(check-sat)
(assert (not p))
(check-sat)
