; Bytes that are read at fixed places and joined become one word.
(declare-const input (Array (_ BitVec 8) (_ BitVec 8)))
(assert (bvult (concat (select input #x01) (select input #x00)) #x0100))
(assert (= (select input #x07) #x2a))
(check-sat)
