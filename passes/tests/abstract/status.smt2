; The abstraction of an unsatisfiable script may have a model, so its status becomes unknown.
(set-info :status unsat)
(declare-const x Int)
(assert (and (< x 0) (> x 0)))
(check-sat)
