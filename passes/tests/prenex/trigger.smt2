; A quantifier with a pattern stays where it is.
(declare-const p Bool)
(declare-fun P (Int) Bool)
(assert (or p (forall ((x Int)) (! (P x) :pattern ((P x))))))
(check-sat)
