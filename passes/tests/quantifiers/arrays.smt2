; A bound array that is only read becomes its elements.
(declare-const i Int)
(declare-const j Int)
(assert (exists ((v (Array Int Int))) (> (select v i) (select v j))))
(check-sat)
