; A comparison becomes a formula over the bits of its word.
(declare-const x (_ BitVec 2))
(assert (bvult x #b11))
(check-sat)
