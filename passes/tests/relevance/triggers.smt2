; An axiom is reached only if all symbols of its pattern are.
(declare-fun f (Int) Int)
(declare-fun g (Int) Int)
(declare-const c Int)
(assert (forall ((x Int)) (! (> (f x) 0) :pattern ((f x)))))
(assert (forall ((x Int)) (! (> (f (g x)) 1) :pattern ((f (g x))))))
(assert (< (f c) 0))
(check-sat)
