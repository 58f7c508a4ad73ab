; A term that a pattern can match stays, although its equation is trivial.
(declare-fun f (Int) Int)
(declare-const c Int)
(assert (forall ((x Int)) (! (> (f x) 0) :pattern ((f x)))))
(assert (= (f c) (f c)))
(check-sat)
