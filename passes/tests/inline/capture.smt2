; An argument is not captured by a binder of the same name in the body.
(declare-const x Int)
(define-fun has-less ((n Int)) Bool (exists ((x Int)) (< x n)))
(assert (has-less x))
(check-sat)
