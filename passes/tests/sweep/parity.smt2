; Sums over GF(2) are compared without the SAT solver.
; pipeline: sweep(steps=0)
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(declare-const z (_ BitVec 8))
(assert (distinct (bvxor (bvxor x y) (bvxor z x)) (bvxor z y)))
(check-sat)
