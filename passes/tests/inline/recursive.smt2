; A recursive definition stays.
(define-fun-rec sum ((n Int)) Int (ite (<= n 0) 0 (+ n (sum (- n 1)))))
(assert (= (sum 3) 6))
(check-sat)
