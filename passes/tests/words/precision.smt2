; A float that is widened only to be compared with a literal is compared as it is.
; pipeline: simplify, words
(declare-const x Float32)
(assert (fp.lt ((_ to_fp 11 53) RNE x) ((_ to_fp 11 53) RNE 1.5)))
(check-sat)
