; Two resistors of 1 to 100 ohms are in parallel. Computed in doubles, can their resistance be under a quarter of an ohm?
; A solver builds the multiplier and the divider bit by bit. smelt's `words` bounds them by intervals.
(set-logic QF_FP)
(set-info :status unsat)
(declare-const x Float64)
(declare-const y Float64)
(assert (and (fp.leq ((_ to_fp 11 53) RNE 1.0) x) (fp.leq x ((_ to_fp 11 53) RNE 100.0))))
(assert (and (fp.leq ((_ to_fp 11 53) RNE 1.0) y) (fp.leq y ((_ to_fp 11 53) RNE 100.0))))
(assert (fp.lt (fp.div RNE (fp.mul RNE x y) (fp.add RNE x y)) ((_ to_fp 11 53) RNE 0.25)))
(check-sat)
