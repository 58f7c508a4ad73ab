; Reads become constants that agree where their indices do.
(declare-const a (Array Int Int))
(declare-const i Int)
(declare-const j Int)
(assert (> (select (store a i 1) j) (select a i)))
(check-sat)
