; The language bounds the length, and without leading zeros the number too.
(declare-const s String)
(assert (str.in_re s (re.++ (re.range "1" "9") ((_ re.loop 2 3) (re.range "0" "9")))))
(assert (< (str.to_int s) (* 30 (str.len s))))
(check-sat)
