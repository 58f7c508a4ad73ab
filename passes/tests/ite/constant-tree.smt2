; A comparison with a tree of constants becomes a formula over its conditions.
(declare-const c Bool)
(declare-const d Bool)
(assert (= (ite c 1 (ite d 2 1)) 2))
(check-sat)
