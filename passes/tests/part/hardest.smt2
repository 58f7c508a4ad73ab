; Only the part that looks hardest stays.
(declare-const x Int)
(declare-const y Int)
(declare-const z Int)
(assert (> z 0))
(assert (> (* x x) y))
(assert (< y 0))
(check-sat)
