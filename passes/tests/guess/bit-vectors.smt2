; The search also finds values for bit-vectors and Booleans.
(declare-const p Bool)
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(assert (and p (= (bvmul x y) #x0f) (bvult #x01 x)))
(check-sat)
