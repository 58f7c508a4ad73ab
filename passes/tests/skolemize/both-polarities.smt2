; A quantifier that occurs in both polarities stays.
(declare-const p Bool)
(declare-fun P (Int) Bool)
(assert (= p (exists ((x Int)) (P x))))
(check-sat)
