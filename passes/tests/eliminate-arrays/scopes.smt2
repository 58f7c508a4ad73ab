; A script with assertions in several scopes stays as it is.
(declare-const a (Array Int Int))
(declare-const i Int)
(assert (> (select a i) 0))
(push 1)
(assert (< (select a i) 0))
(check-sat)
(pop 1)
(check-sat)
