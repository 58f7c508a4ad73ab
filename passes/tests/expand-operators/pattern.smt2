; A pattern goes if it has an operator that does, and another stays.
(declare-fun f (Int) Int)
(assert (forall ((i Int)) (! (>= (f i) (rem i 2)) :pattern ((f (rem i 2))) :pattern ((f i)))))
(assert (< (f 3) 0))
(check-sat)
