; Two stores cover the indices of a Boolean, so here the arrays can be equal.
(declare-const p Bool)
(assert (= (store (store ((as const (Array Bool Int)) 0) p 1) (not p) 1) ((as const (Array Bool Int)) 1)))
(check-sat)
