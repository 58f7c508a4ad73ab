; Constants whose values the script asks for keep their constraints.
(declare-const p Bool)
(declare-const x Int)
(assert (or p (> (+ x 1) 3)))
(check-sat)
(get-value (p x))
