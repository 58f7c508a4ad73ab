; A rule fires only where its condition holds.
; pipeline: rules(file="tests/rules/example.rules")
(declare-const x (_ BitVec 8))
(declare-const y (_ BitVec 8))
(declare-const z (_ BitVec 8))
(assert (= y (bvudiv x #x08)))
(assert (= z (bvudiv x #x07)))
(check-sat)
