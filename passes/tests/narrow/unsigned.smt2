; With `signed=false` the extension is by zeros, which here loses all models.
; pipeline: narrow(width=4, signed=false)
(declare-const x (_ BitVec 16))
(assert (bvugt x #x00ff))
(check-sat)
