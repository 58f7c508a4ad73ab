; Two literals that imply each other are asserted to be equal.
(declare-const p Bool)
(declare-const x Int)
(assert (or (not p) (> x 0)))
(assert (or p (not (> x 0))))
(check-sat)
