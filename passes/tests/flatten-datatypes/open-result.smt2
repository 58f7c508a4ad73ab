; On another constructor a selector is still a function of the value.
(declare-datatype Opt ((none) (some (value Int))))
(declare-const a Opt)
(assert ((_ is none) a))
(assert (distinct (value a) (value none)))
(check-sat)
