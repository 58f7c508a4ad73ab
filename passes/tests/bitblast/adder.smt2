; A sum becomes an adder.
(declare-const x (_ BitVec 2))
(declare-const y (_ BitVec 2))
(assert (= (bvadd x y) #b10))
(check-sat)
