; An uninterpreted sort becomes words with enough bits for all its terms.
(declare-sort U 0)
(declare-fun f (U) U)
(declare-const a U)
(declare-const b U)
(assert (distinct a b (f a)))
(check-sat)
