; A constant whose value the script asks for stays.
(declare-const x Int)
(declare-const y Int)
(declare-const z Int)
(assert (> x 0))
(check-sat)
(get-value (y))
