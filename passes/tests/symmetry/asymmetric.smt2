; An assertion that tells the constants apart leaves no symmetry.
(declare-sort U 0)
(declare-const a U)
(declare-const b U)
(declare-const t U)
(declare-fun P (U) Bool)
(assert (or (= t a) (= t b)))
(assert (and (P t) (not (P a))))
(check-sat)
