; A product with an even number cannot take every value.
(declare-const x (_ BitVec 8))
(assert (= (bvmul x #x02) #x01))
(check-sat)
