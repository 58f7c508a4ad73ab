; A set is an array into Bool, and each further index is a further array.
(declare-const s (Set Int))
(declare-const m (Array Int Int Int))
(assert (select s (select (store m 1 2 3) 1 2)))
(assert (not (select s 3)))
(check-sat)
