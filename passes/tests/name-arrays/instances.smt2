; Two constant arrays differ elsewhere, whatever is stored in one.
(declare-const i Int)
(assert (= (store ((as const (Array Int Int)) 0) i 1) ((as const (Array Int Int)) 1)))
(check-sat)
