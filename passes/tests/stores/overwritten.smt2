; A store that a later one overwrites goes.
(declare-const a (Array Int Int))
(declare-const i Int)
(declare-const j Int)
(declare-fun P ((Array Int Int)) Bool)
(assert (P (store (store (store a i 1) j 2) i 3)))
(check-sat)
