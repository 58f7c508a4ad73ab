; Each theory atom becomes a fresh constant, which is the same wherever the atom occurs.
(declare-const p Bool)
(declare-const x Int)
(declare-const y Int)
(assert (or p (< x y)))
(assert (or (not (< x y)) (= x 0)))
(check-sat)
