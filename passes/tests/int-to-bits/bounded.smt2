; An integer with four values becomes two bits above its lower bound.
(declare-const x Int)
(assert (and (>= x 4) (<= x 7)))
(assert (distinct x 5))
(check-sat)
