; An existential variable becomes a function of the universal one around it.
(declare-fun P (Int Int) Bool)
(assert (forall ((x Int)) (exists ((y Int)) (P x y))))
(check-sat)
