; A constant of an enumeration gets a Boolean for each constructor.
(declare-datatype Light ((red) (amber) (green)))
(declare-const x Light)
(assert (not (= x red)))
(check-sat)
