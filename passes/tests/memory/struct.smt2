; A struct of which only fields are used is split, and one that is compared stays.
(declare-datatype Pair ((pair (first Int) (second Int))))
(declare-const split Pair)
(declare-const whole Pair)
(assert (< (first split) (first whole)))
(assert (distinct whole (pair 1 2)))
(check-sat)
