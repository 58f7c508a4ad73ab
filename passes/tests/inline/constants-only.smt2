; Only the definition without parameters is expanded.
; pipeline: inline(functions=false)
(declare-const x Int)
(define-fun next () Int (+ x 1))
(define-fun twice ((n Int)) Int (* 2 n))
(assert (> (twice next) 3))
(check-sat)
