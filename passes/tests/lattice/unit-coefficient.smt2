; An equation over constants with other uses gets a coefficient of 1.
(declare-fun P (Int Int) Bool)
(declare-const x Int)
(declare-const y Int)
(assert (= (+ (* 3 x) (* 7 y)) 5))
(assert (P x y))
(check-sat)
