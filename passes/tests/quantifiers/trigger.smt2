; A quantifier with a pattern stays as it is.
(declare-fun P (Int) Bool)
(declare-const c Int)
(assert (forall ((x Int)) (! (=> (= x c) (P x)) :pattern ((P x)))))
(check-sat)
