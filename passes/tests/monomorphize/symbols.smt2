; Each instance of a polymorphic function becomes a function of its own.
(declare-sort-parameter A)
(declare-fun id (A) A)
(assert (and (id true) (> (id 1) 1)))
(check-sat)
