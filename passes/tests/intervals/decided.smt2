; The ranges of the constants decide a comparison and remove a remainder.
(declare-fun P (Int) Bool)
(declare-const x Int)
(declare-const y Int)
(assert (and (>= x 0) (<= x 9) (>= y 0) (<= y 9)))
(assert (or (> (+ x y) 20) (P (mod (+ x (* 16 y)) 16))))
(check-sat)
