; An option that changes what a pop removes is refused.
; pipeline: set-option(name=global-declarations)
(declare-const p Bool)
(assert p)
(check-sat)
