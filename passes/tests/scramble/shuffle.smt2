; Symbols get new names, commands and operands a new order, and set-info goes.
(set-logic QF_LIA)
(set-info :source |an example|)
(declare-const a Int)
(declare-const b Int)
(declare-const p Bool)
(assert (< a b))
(assert (or p (= (+ a b) 3)))
(check-sat)
