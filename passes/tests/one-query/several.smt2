; A script with several queries is refused.
(declare-const p Bool)
(check-sat)
(assert p)
(check-sat)
