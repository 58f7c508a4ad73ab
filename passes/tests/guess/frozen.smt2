; Nothing is guessed for a constant whose value the script asks for.
(declare-const x Int)
(assert (= (* x x) 49))
(check-sat)
(get-value (x))
