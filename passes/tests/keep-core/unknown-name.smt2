; A core with a name that the script does not have is refused.
; pipeline: keep-core(names=other)
(declare-const p Bool)
(assert (! p :named one))
(check-sat)
