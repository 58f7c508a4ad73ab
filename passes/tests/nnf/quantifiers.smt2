; A negation turns a quantifier into its dual.
(declare-const p Bool)
(declare-fun P (Int) Bool)
(assert (not (and p (forall ((x Int)) (P x)))))
(check-sat)
