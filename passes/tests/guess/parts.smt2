; A part with a model goes, though the other has none that the search finds.
; pipeline: guess(steps=4000)
(declare-const x Int)
(declare-const y Int)
(assert (= (* x x) 49))
(assert (< (* y y) 0))
(check-sat)
