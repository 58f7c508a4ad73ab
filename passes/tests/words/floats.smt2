; Asserted bounds show that a quotient of floats is not NaN.
; pipeline: simplify, words
(declare-const x Float32)
(assert (fp.leq ((_ to_fp 8 24) RNE 1.0) x))
(assert (fp.leq x ((_ to_fp 8 24) RNE 2.0)))
(assert (fp.isNaN (fp.div RNE x x)))
(check-sat)
