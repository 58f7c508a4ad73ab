; An ite with a bound variable gets no name.
; pipeline: ite(name=true)
(declare-const c Int)
(assert (forall ((x Int)) (>= (ite (> x c) x c) c)))
(check-sat)
