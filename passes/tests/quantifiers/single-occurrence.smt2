; A variable that occurs once gives way to the condition under which it has a value.
(declare-const s (_ BitVec 8))
(declare-const t (_ BitVec 8))
(assert (exists ((x (_ BitVec 8))) (bvult (bvadd x s) t)))
(assert (exists ((x (_ BitVec 8))) (= (bvmul x #x04) t)))
(check-sat)
