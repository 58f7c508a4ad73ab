; With `shuffle=false` the order stays, and `keep` spares a name.
; pipeline: scramble(shuffle=false, keep=a)
(set-logic QF_LIA)
(declare-const a Int)
(declare-const b Int)
(assert (< a b))
(assert (> b 3))
(check-sat)
