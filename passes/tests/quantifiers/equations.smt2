; A bound variable that an equation determines goes, also inside a store.
(declare-fun P (Int) Bool)
(declare-const a (Array Int Int))
(declare-const b (Array Int Int))
(declare-const c Int)
(declare-const i Int)
(assert (exists ((x Int)) (and (= (+ x 1) c) (P x))))
(assert (exists ((x Int)) (= (store a i x) b)))
(check-sat)
