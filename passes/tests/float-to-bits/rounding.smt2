; A conversion to a smaller format becomes a circuit that rounds.
(declare-const x (_ FloatingPoint 3 3))
(assert (and (fp.isNormal x) (fp.isInfinite ((_ to_fp 2 2) RNE x))))
(check-sat)
