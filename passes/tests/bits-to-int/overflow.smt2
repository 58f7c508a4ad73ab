; A sum wraps around by one ite, and each word gets a range.
(declare-const x (_ BitVec 8))
(assert (bvult (bvadd x #x01) x))
(check-sat)
