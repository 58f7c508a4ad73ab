; The product is wide enough for any values of the word, so 12 is no root of 16.
(declare-const x Int)
(assert (<= 5 x 15))
(assert (= (* x x) 16))
(check-sat)
