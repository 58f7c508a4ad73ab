; Reads are not split into cases if all stores have to stay anyway.
(declare-const a (Array Int Int))
(declare-const b (Array Int Int))
(declare-const i Int)
(declare-const j Int)
(assert (let ((once (store a i 1))) (distinct b (store once j (+ (select once j) 1)))))
(check-sat)
