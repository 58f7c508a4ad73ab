; A recursive predicate loses the argument that no derivation depends on.
(set-logic HORN)
(declare-fun Loop (Int Int) Bool)
(assert (forall ((i Int) (n Int)) (=> (= i 0) (Loop i n))))
(assert (forall ((i Int) (j Int) (n Int)) (=> (and (Loop i n) (= j (+ i 1))) (Loop j n))))
(assert (forall ((i Int) (n Int)) (=> (and (Loop i n) (< i 0)) false)))
(check-sat)
