; A read of a store at an unknown index becomes a choice between elements.
(declare-const a (Array Int Int))
(declare-const i Int)
(declare-const j Int)
(declare-const v Int)
(assert (> (select (store a i v) j) 0))
(check-sat)
