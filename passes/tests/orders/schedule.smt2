; Two critical sections get an order, and the schedule goes into the model map.
(declare-const lock1 Int)
(declare-const free1 Int)
(declare-const lock2 Int)
(declare-const free2 Int)
(assert (< lock1 free1))
(assert (< lock2 free2))
(assert (or (< free1 lock2) (< free2 lock1)))
(check-sat)
