; A script without sort parameters stays as it is.
(declare-fun id (Int) Int)
(assert (> (id 1) 1))
(check-sat)
