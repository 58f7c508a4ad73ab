; A float whose value the script asks for is refused.
(declare-const x Float16)
(assert (fp.isZero x))
(check-sat)
(get-value (x))
