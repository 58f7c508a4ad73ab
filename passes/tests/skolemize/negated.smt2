; A negated universal variable becomes a constant.
(declare-fun P (Int) Bool)
(assert (not (forall ((x Int)) (P x))))
(check-sat)
