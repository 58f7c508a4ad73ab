; z3's option and tactic go, the request gets its option, and a formula that is assumed gets a name.
(set-option :smt.relevancy 0)
(declare-const p Bool)
(declare-const q Bool)
(assert (! (or p q) :lblpos here))
(check-sat-using smt)
(get-value (p))
(check-sat-assuming ((and p (not p)) q))
