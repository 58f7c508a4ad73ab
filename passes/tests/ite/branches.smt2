; A condition is known inside its branches, and what the branches share is taken out.
(declare-const c Bool)
(declare-fun P (Int) Bool)
(declare-const x Int)
(declare-const y Int)
(declare-const z Int)
(assert (P (ite c (ite c x y) z)))
(assert (P (ite c (+ x 8) (+ x 24))))
(check-sat)
