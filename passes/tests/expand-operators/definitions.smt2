; Each operator becomes its definition, under a quantifier too.
(declare-const x (_ BitVec 4))
(declare-const p Bool)
(assert (exists ((y (_ BitVec 4))) (bvuaddo x y)))
(assert ((_ pbeq 3 2 1) p (bvnego x)))
(check-sat)
