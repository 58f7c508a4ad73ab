; A script with scopes stays as it is.
(set-logic HORN)
(declare-fun P (Int) Bool)
(assert (forall ((x Int)) (=> (>= x 0) (P x))))
(push 1)
(assert (forall ((x Int)) (=> (and (P x) (= x 1)) false)))
(check-sat)
(pop 1)
(check-sat)
