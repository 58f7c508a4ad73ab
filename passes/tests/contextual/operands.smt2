; An operand is simplified with what the other operands say.
(declare-const p Bool)
(declare-const q Bool)
(declare-const x Int)
(declare-const y Int)
(assert (or p (and q (not p) (> (ite q x y) 0))))
(check-sat)
