; A bitwise operator on two wide unknowns is refused.
(declare-const x (_ BitVec 16))
(declare-const y (_ BitVec 16))
(assert (= (bvand x y) #x0101))
(check-sat)
