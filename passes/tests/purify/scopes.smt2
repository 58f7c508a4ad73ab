; The lemma is asserted again where its term comes back after a pop.
(declare-const x Int)
(push 1)
(assert (= (mod x 3) 1))
(check-sat)
(pop 1)
(assert (> (mod x 3) 2))
(check-sat)
