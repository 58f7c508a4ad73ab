; A float is put together from the bits of a short word.
; pipeline: narrow(width=2)
(declare-const x Float32)
(assert (fp.isNormal x))
(check-sat)
