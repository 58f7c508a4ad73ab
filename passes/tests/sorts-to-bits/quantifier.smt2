; A quantifier over an uninterpreted sort is refused.
(declare-sort U 0)
(declare-const a U)
(assert (forall ((x U)) (= x a)))
(check-sat)
