; A pattern stays on its quantifier.
(declare-fun P (Int) Bool)
(declare-fun Q (Int) Bool)
(assert (forall ((x Int)) (! (=> (P x) (Q x)) :pattern ((P x)))))
(check-sat)
