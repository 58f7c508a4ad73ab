; A product by a literal, and one of narrow words, stay.
(declare-const x Int)
(declare-const u (_ BitVec 8))
(declare-const v (_ BitVec 8))
(assert (> (* 3 x) 5))
(assert (= (bvmul u v) #x0f))
(check-sat)
