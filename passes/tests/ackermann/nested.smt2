; The constraint for nested applications keeps the script unsatisfiable.
(declare-sort U 0)
(declare-fun f (U) U)
(declare-const a U)
(assert (= (f a) a))
(assert (not (= (f (f a)) a)))
(check-sat)
