; With `triggers=false`, a quantifier moves and loses its pattern.
; pipeline: prenex(triggers=false)
(declare-const p Bool)
(declare-fun P (Int) Bool)
(assert (or p (forall ((x Int)) (! (P x) :pattern ((P x))))))
(check-sat)
