; A wide word becomes the sign extension of a short one.
(declare-const x (_ BitVec 16))
(assert (bvslt x #x0000))
(check-sat)
