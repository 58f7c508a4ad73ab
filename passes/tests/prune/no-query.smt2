; A script without a query may be a part of another, so all its symbols stay.
(declare-const x Int)
(declare-const y Int)
(assert (> x 0))
