; This lambda is not uniform, so no finite set of indices would do.
(declare-const a (Array Int Int))
(declare-const p Bool)
(assert (or p (= a (lambda ((i Int)) (+ i 1)))))
(assert (not p))
(assert (= (select a 5) 5))
(check-sat)
