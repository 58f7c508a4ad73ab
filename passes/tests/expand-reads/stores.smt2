; A read goes through the stores on a lambda, and leaves those on a plain array.
(declare-const a (Array Int Int))
(declare-const k Int)
(declare-const j Int)
(assert (= 7 (select (store (lambda ((i Int)) (* 2 i)) k 0) j)))
(assert (= 7 (select (store a k 0) j)))
(check-sat)
