; A variable in a formula of both polarities is not local.
(declare-const p Bool)
(declare-const x Real)
(declare-const t Real)
(assert (= p (= t (+ x 1.0))))
(check-sat)
(get-value (x))
