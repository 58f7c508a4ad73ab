; A mask becomes a remainder, and a function takes and returns integers.
(declare-const x (_ BitVec 8))
(declare-fun f ((_ BitVec 8)) (_ BitVec 8))
(assert (= (f (bvand x #x0f)) #x03))
(check-sat)
