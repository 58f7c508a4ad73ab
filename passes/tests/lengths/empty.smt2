; No word is in one language and outside the other.
(declare-const s String)
(assert (str.in_re s (re.+ (str.to_re "aa"))))
(assert (not (str.in_re s (re.* (str.to_re "a")))))
(check-sat)
