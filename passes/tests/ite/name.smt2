; With `name`, a fresh constant stands for an ite that is not a formula.
; pipeline: ite(name=true)
(declare-const c Bool)
(declare-fun P (Int) Bool)
(declare-const x Int)
(declare-const y Int)
(assert (P (ite c x y)))
(check-sat)
