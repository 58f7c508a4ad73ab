; Two clauses that give a constant its value in each case become one equation.
(declare-const b Bool)
(declare-const x Int)
(declare-const s Int)
(declare-const t Int)
(assert (or (not b) (= x s)))
(assert (or b (= x t)))
(check-sat)
