; An equation that reads its own array is solved, and a read passes a store at another offset.
(declare-const a (Array Int Int))
(declare-const b (Array Int Int))
(declare-const i Int)
(assert (= a (store b i (select a i))))
(assert (> (select a (+ i 4)) 0))
(check-sat)
