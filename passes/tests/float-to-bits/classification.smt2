; A float becomes its encoding, and a test for zero looks at two fields.
(set-logic QF_FP)
(declare-const x Float16)
(assert (fp.isZero x))
(check-sat)
