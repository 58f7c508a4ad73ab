; One case of each disjunction is kept.
(declare-const x Int)
(declare-const y Int)
(assert (or (< x 0) (and (> x 5) (< y x))))
(assert (or (< y 0) (> y 9)))
(check-sat)
