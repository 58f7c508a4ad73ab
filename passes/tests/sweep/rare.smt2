; Random patterns never satisfy this equation, but the SAT solver does, so it stays.
(declare-const x (_ BitVec 32))
(assert (= x #xdeadbeef))
(check-sat)
