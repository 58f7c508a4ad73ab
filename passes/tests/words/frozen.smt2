; A word whose value the script asks for keeps its width.
(declare-const x (_ BitVec 8))
(declare-fun P ((_ BitVec 8)) Bool)
(assert (bvult x #x10))
(assert (P x))
(check-sat)
(get-value (x))
