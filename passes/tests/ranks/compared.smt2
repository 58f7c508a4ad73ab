; Three numbers and a literal need three bits, with the sign.
(declare-const a Int)
(declare-const b Int)
(declare-const c Int)
(assert (< 10 a b))
(assert (or (<= c a) (= c b)))
(check-sat)
