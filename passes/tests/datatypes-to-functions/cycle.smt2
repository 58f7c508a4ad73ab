; No list is its own tail.
(declare-datatype L ((empty) (cons (top Int) (rest L))))
(declare-const l L)
(assert (= l (cons 1 l)))
(check-sat)
