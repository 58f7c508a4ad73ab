; Two factors of 143, each of four bits. The product has eight, so it cannot overflow.
(set-logic QF_BV)
(declare-const p (_ BitVec 4))
(declare-const q (_ BitVec 4))
(assert (= (bvmul ((_ zero_extend 4) p) ((_ zero_extend 4) q)) (_ bv143 8)))
(assert (bvule p q))
(check-sat)
(get-model)
