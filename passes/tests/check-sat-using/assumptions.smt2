; A query with assumptions stays as it is.
(declare-const p Bool)
(assert p)
(check-sat-assuming ((not p)))
