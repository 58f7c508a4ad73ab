; Values that satisfy all assertions are found, and go into the model map.
(declare-const x Int)
(declare-const y Int)
(assert (= (+ (* x x x) (* y y y)) 35))
(check-sat)
