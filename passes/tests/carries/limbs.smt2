; Two limbs with a carry add up as the wide words do.
(declare-const a0 (_ BitVec 8))
(declare-const a1 (_ BitVec 8))
(declare-const b0 (_ BitVec 8))
(declare-const b1 (_ BitVec 8))
(assert (let ((low (bvadd ((_ zero_extend 1) a0) ((_ zero_extend 1) b0))))
  (not (= (concat (bvadd a1 b1 ((_ zero_extend 7) ((_ extract 8 8) low))) ((_ extract 7 0) low))
          (bvadd (concat a1 a0) (concat b1 b0))))))
(check-sat)
