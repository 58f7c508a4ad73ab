; A clause that has been popped implies nothing.
(declare-const p Bool)
(declare-const q Bool)
(push 1)
(assert (or p q))
(check-sat)
(pop 1)
(assert (or p (not q)))
(check-sat-assuming ((not p)))
