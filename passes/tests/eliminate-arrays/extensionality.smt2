; Arrays that differ do so at a fresh index.
(declare-const a (Array Int Int))
(declare-const i Int)
(assert (not (= a (store a i (select a i)))))
(check-sat)
