; A sum of bitwise operators is written with fewer.
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(declare-const z (_ BitVec 8))
(assert (bvult (bvadd (bvxor x y) (bvmul #x02 (bvand x y))) z))
(check-sat)
