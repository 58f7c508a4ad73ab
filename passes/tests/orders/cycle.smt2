; Strict comparisons of reals close a cycle that weak ones would not.
(declare-const a Real)
(declare-const b Real)
(declare-const c Real)
(assert (<= a b))
(assert (< (- b c) 1.0))
(assert (<= (+ c 1.0) a))
(check-sat)
