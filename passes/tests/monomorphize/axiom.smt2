; A polymorphic assertion gives way to the instances that occur, so only unsat carries back.
(declare-sort-parameter A)
(declare-fun id (A) A)
(assert (forall ((x A)) (= (id x) x)))
(assert (> (id 1) 1))
(check-sat)
