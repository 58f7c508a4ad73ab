; An equation inside a scope does not rewrite an assertion that outlasts it.
(declare-const x Int)
(assert (> (* x x) 4))
(push 1)
(assert (= x 1))
(check-sat)
(pop 1)
(check-sat)
