; Quantifiers move to the front, and a negated one becomes its dual.
(declare-const p Bool)
(declare-fun P (Int) Bool)
(declare-fun Q (Int) Bool)
(assert (or p (forall ((x Int)) (P x)) (not (forall ((y Int)) (Q y)))))
(check-sat)
