; A read that can only reach asserted cells becomes a choice.
(declare-const table (Array (_ BitVec 8) (_ BitVec 8)))
(declare-const i (_ BitVec 1))
(assert (= (select table #x00) #x0a))
(assert (= (select table #x01) #x0b))
(assert (bvugt (select table ((_ zero_extend 7) i)) #x0a))
(check-sat)
