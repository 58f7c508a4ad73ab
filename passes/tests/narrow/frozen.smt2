; A word whose value the script asks for is not narrowed.
(declare-const x (_ BitVec 16))
(assert (bvslt x #x0000))
(check-sat)
(get-value (x))
