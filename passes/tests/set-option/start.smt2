; The option is set before the logic.
; pipeline: set-option(name=random-seed, value=7)
(set-logic QF_UF)
(declare-const p Bool)
(assert p)
(check-sat)
