; Disjunctions that are not always in force together stay apart.
(declare-const t Real)
(assert (or (< t 1.0) (< (* 2.0 t) 0.0)))
(push 1)
(assert (or (> t 2.0) (> (* 2.0 t) 5.0)))
(check-sat)
(pop 1)
(check-sat)
