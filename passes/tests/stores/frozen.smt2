; An array whose value the script asks for keeps its equation.
(declare-const a (Array Int Int))
(declare-const b (Array Int Int))
(declare-const i Int)
(assert (= a (store b i (select a i))))
(check-sat)
(get-value (a))
