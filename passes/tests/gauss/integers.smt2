; An integer without a unit coefficient stays, since its equation says that x is even.
(declare-const x Int)
(declare-const t Int)
(assert (and (= (* 2 t) x) (> t 3)))
(check-sat)
(get-value (x))
