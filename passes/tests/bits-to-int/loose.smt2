; What two wide words have in common is only bounded, which makes the output weaker.
; pipeline: bits-to-int(loose=true)
(declare-const x (_ BitVec 16))
(declare-const y (_ BitVec 16))
(assert (bvult (bvor x y) x))
(check-sat)
