; A record becomes its fields, in an array too.
(declare-datatype Pair ((pair (first Int) (second Int))))
(declare-const heap (Array Int Pair))
(declare-const p Pair)
(assert (= (select heap 0) (pair (second p) 0) p))
(assert (> (first p) 0))
(check-sat)
