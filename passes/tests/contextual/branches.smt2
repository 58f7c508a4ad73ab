; The condition of an ite is known in each of its branches.
(declare-const c Bool)
(declare-const p Bool)
(declare-const q Bool)
(declare-const r Bool)
(assert (ite c (and p (or c q)) (or r (and c q))))
(check-sat)
