; A product becomes a free function, with lemmas about 0, 1 and signs.
(declare-const x Int)
(declare-const y Int)
(assert (and (> x 0) (> y 0)))
(assert (< (* x y) 0))
(check-sat)
