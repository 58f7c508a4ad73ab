; Calls are expanded, also inside other definitions.
(declare-const x Int)
(define-fun twice ((n Int)) Int (* 2 n))
(define-fun large ((n Int)) Bool (> (twice n) 3))
(assert (large (twice x)))
(check-sat)
