; A string is drawn from its language.
(declare-const s String)
(assert (str.in_re s (re.+ (str.to_re "ab"))))
(assert (> (str.len s) 6))
(check-sat)
