; A step that would drop a term that a pattern can match is not made.
; pipeline: rules(file="tests/rules/example.rules")
(declare-fun f (Int) Int)
(declare-const x Int)
(declare-const y Int)
(assert (forall ((n Int)) (! (> (f n) 0) :pattern ((f n)))))
(assert (= (- (f x) (f x)) (- y y)))
(check-sat)
