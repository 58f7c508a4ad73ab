; A remainder of wide words becomes a free function, with lemmas about its bounds.
; pipeline: abstract-products(width=8)
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(assert (bvult x (bvurem x y)))
(check-sat)
