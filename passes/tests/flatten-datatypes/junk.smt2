; Three colours take two bits, and the fourth number must not be a fourth colour.
(declare-datatype Color ((red) (amber) (green)))
(declare-const c Color)
(assert (distinct c red amber green))
(check-sat)
