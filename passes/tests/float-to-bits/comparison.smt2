; No float is less than itself, not even NaN.
(declare-const x (_ FloatingPoint 3 3))
(assert (fp.lt x x))
(check-sat)
