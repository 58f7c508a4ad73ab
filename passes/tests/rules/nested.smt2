; Rules apply to their own results until none fits.
; pipeline: rules(file="tests/rules/example.rules")
(declare-const x Int)
(declare-const y Int)
(assert (= y (abs (abs (abs x)))))
(check-sat)
