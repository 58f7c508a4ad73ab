//! The circuit of each bit-vector operator. A word is its bits, least significant first.

use super::gates::Gates;
use crate::term::{Head, Op, Sort, Term};

/// A word as a formula for each bit, the least significant first.
pub type Word = Vec<Term>;

fn sign(word: &[Term]) -> Term {
    word[word.len() - 1]
}

fn extended(word: &[Term], extra: usize, fill: Term) -> Word {
    word.iter()
        .copied()
        .chain(std::iter::repeat_n(fill, extra))
        .collect()
}

fn rotated_left(word: &[Term], by: usize) -> Word {
    let (low, high) = word.split_at(word.len() - by % word.len());
    [high, low].concat()
}

impl Gates<'_> {
    fn zip(&mut self, a: &[Term], b: &[Term], gate: fn(&mut Self, Term, Term) -> Term) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    fn inverted(&mut self, word: &[Term]) -> Word {
        word.iter().map(|&bit| self.not(bit)).collect()
    }

    /// A multiplexer for two words of one width.
    pub fn choose(&mut self, condition: Term, then: &[Term], otherwise: &[Term]) -> Word {
        then.iter()
            .zip(otherwise)
            .map(|(&then, &otherwise)| self.ite(condition, then, otherwise))
            .collect()
    }

    /// Whether two words of one width are equal.
    pub fn equal(&mut self, a: &[Term], b: &[Term]) -> Term {
        let same = self.zip(a, b, Self::iff);
        self.all(&same)
    }

    /// The sum, and the carry out of it.
    fn add(&mut self, a: &[Term], b: &[Term], mut carry: Term) -> (Word, Term) {
        let sum = a.iter().zip(b).map(|(&a, &b)| {
            let half = self.xor(a, b);
            let bit = self.xor(half, carry);
            carry = self.majority(a, b, carry);
            bit
        });
        (sum.collect(), carry)
    }

    /// The difference, and whether `a` is at least `b`.
    fn subtract(&mut self, a: &[Term], b: &[Term]) -> (Word, Term) {
        let inverse = self.inverted(b);
        self.add(a, &inverse, Term::TRUE)
    }

    fn negated_if(&mut self, condition: Term, word: &[Term]) -> Word {
        let flipped = self.zip(word, &vec![condition; word.len()], Self::xor);
        self.add(&flipped, &vec![Term::FALSE; word.len()], condition)
            .0
    }

    /// Whether `a` is less than `b`, which has the same width.
    pub fn less(&mut self, a: &[Term], b: &[Term], or_equal: bool, is_signed: bool) -> Term {
        a.iter()
            .zip(b)
            .enumerate()
            .fold(or_equal.into(), |below, (at, (&x, &y))| {
                let (x, y) = if is_signed && at + 1 == a.len() {
                    (y, x)
                } else {
                    (x, y)
                };
                let not_x = self.not(x);
                self.majority(not_x, y, below)
            })
    }

    fn multiply(&mut self, a: &[Term], b: &[Term]) -> Word {
        // Each bit of `b` that may be set costs a row. Ordering the factors makes a*b and b*a one circuit.
        let rows = |word: &[Term]| word.iter().filter(|&&bit| bit != Term::FALSE).count();
        let is_constant = |word: &[Term]| word.iter().all(|bit| bit.as_bool().is_some());
        let (a, b) = if (!is_constant(a), rows(a), a) < (!is_constant(b), rows(b), b) {
            (b, a)
        } else {
            (a, b)
        };
        let mut product = vec![Term::FALSE; a.len()];
        let mut carry = false;
        for at in 0..b.len() {
            // In a constant, a run of ones is one subtraction and one addition.
            let digit = u8::from(b[at] == Term::TRUE) + u8::from(carry);
            let starts_run = is_constant(b) && digit == 1 && b.get(at + 1) == Some(&Term::TRUE);
            carry = starts_run || digit == 2;
            let factor = if is_constant(b) {
                Term::from(digit == 1)
            } else {
                b[at]
            };
            if factor != Term::FALSE {
                let row: Word = a[..a.len() - at]
                    .iter()
                    .map(|&bit| self.and(bit, factor))
                    .collect();
                let upper = if starts_run {
                    self.subtract(&product[at..], &row).0
                } else {
                    self.add(&product[at..], &row, Term::FALSE).0
                };
                product[at..].copy_from_slice(&upper);
            }
        }
        product
    }

    /// The quotient and the remainder. By 0, these are all ones and `a`, as the standard wants.
    fn divide(&mut self, a: &[Term], b: &[Term]) -> (Word, Word) {
        let mut is_small = vec![Term::TRUE; b.len() + 1];
        for at in (0..b.len()).rev() {
            let is_clear = self.not(b[at]);
            is_small[at] = self.and(is_small[at + 1], is_clear);
        }
        // A remainder is less than `b`, so it has no more bits than `b` can have set.
        let length = b
            .iter()
            .rposition(|&bit| bit != Term::FALSE)
            .map_or(0, |top| top + 1);
        let mut quotient = Word::new();
        let mut remainder = Word::new();
        for &bit in a.iter().rev() {
            remainder.insert(0, bit);
            let mut fits = is_small[remainder.len()];
            if fits != Term::FALSE {
                let (difference, is_enough) = self.subtract(&remainder, &b[..remainder.len()]);
                fits = self.and(fits, is_enough);
                remainder = self.choose(fits, &difference, &remainder);
            }
            remainder.truncate(length);
            quotient.push(fits);
        }
        quotient.reverse();
        remainder.extend(a[length..].iter().map(|&bit| self.and(is_small[0], bit)));
        (quotient, remainder)
    }

    fn divide_signed(&mut self, op: Op, a: &[Term], b: &[Term]) -> Word {
        let magnitude_a = self.negated_if(sign(a), a);
        let magnitude_b = self.negated_if(sign(b), b);
        let (quotient, remainder) = self.divide(&magnitude_a, &magnitude_b);
        let signs_differ = self.xor(sign(a), sign(b));
        if op == Op::BvSdiv {
            return self.negated_if(signs_differ, &quotient);
        }
        let signed = self.negated_if(sign(a), &remainder);
        if op == Op::BvSrem {
            return signed;
        }
        let is_inexact = self.any(&remainder);
        let wraps = self.and(signs_differ, is_inexact);
        let correction = self.zip(b, &vec![wraps; b.len()], Self::and);
        self.add(&signed, &correction, Term::FALSE).0
    }

    /// Shifts towards the low end, with `fill` coming in.
    fn shift_right(&mut self, word: &[Term], amount: &[Term], fill: Term) -> Word {
        let stages = (word.len().next_power_of_two().ilog2() as usize).min(amount.len());
        let shifted =
            amount[..stages]
                .iter()
                .enumerate()
                .fold(word.to_vec(), |word, (stage, &bit)| {
                    self.choose(bit, &extended(&word[1 << stage..], 1 << stage, fill), &word)
                });
        let is_too_far = self.any(&amount[stages..]);
        self.choose(is_too_far, &vec![fill; word.len()], &shifted)
    }

    fn rotate_by(&mut self, word: &[Term], amount: &[Term], is_left: bool) -> Word {
        let mut step = 1 % word.len();
        amount.iter().fold(word.to_vec(), |word, &bit| {
            let turned = rotated_left(&word, if is_left { step } else { word.len() - step });
            step = 2 * step % word.len();
            self.choose(bit, &turned, &word)
        })
    }

    /// Whether the exact signed product lies above the range, and whether below.
    fn signed_product_overflow(&mut self, a: &[Term], b: &[Term]) -> (Term, Term) {
        let product = self.multiply(
            &extended(a, a.len(), sign(a)),
            &extended(b, b.len(), sign(b)),
        );
        let upper = &product[a.len() - 1..];
        let fits = self.equal(upper, &vec![sign(upper); upper.len()]);
        let misses = self.not(fits);
        (
            self.ite(sign(upper), Term::FALSE, misses),
            self.and(sign(upper), misses),
        )
    }

    /// The bits of `term`, if it is a bit-vector literal.
    pub fn literal(&self, term: Term) -> Option<Word> {
        let value = self.0.as_bits(term)?.numer();
        let positions = 0..u64::from(self.0.width(term));
        Some(positions.map(|bit| value.bit(bit).into()).collect())
    }

    /// The word that the operator `head` makes of `operands`, or `None` if it is no operator from words to a word.
    pub fn word(&mut self, head: Head, operands: &[&[Term]]) -> Option<Word> {
        match (head.op, operands) {
            (Op::Concat, _) => Some(operands.iter().rev().copied().flatten().copied().collect()),
            (op, [only]) => {
                let indices = self.0.indices(head).iter().map(|&index| index as usize);
                self.unary(op, &Vec::from_iter(indices), only)
            }
            (op, _) => {
                let (first, rest) = operands.split_first()?;
                rest.iter()
                    .try_fold(first.to_vec(), |left, right| self.binary(op, &left, right))
            }
        }
    }

    /// The bits of `term`, which is a word or a formula, from those of its operands. `None` if its operator has no circuit.
    pub fn operation(&mut self, term: Term, operands: &[&[Term]]) -> Option<Word> {
        let (head, is_formula) = (self.0.head(term), self.0.sort(term) == Sort::BOOL);
        let bits = || operands.iter().map(|operand| operand[0]);
        let bit = match (head.op, operands) {
            (Op::Bits, _) => return self.literal(term),
            (Op::Ite, [condition, then, otherwise]) => {
                return Some(self.choose(condition[0], then, otherwise));
            }
            _ if !is_formula => return self.word(head, operands),
            (Op::True | Op::False, _) => term,
            (Op::Not, [a]) => self.not(a[0]),
            (Op::And, [a, b]) => self.and(a[0], b[0]),
            (Op::Or, [a, b]) => self.or(a[0], b[0]),
            (Op::And, _) => self.all(&Word::from_iter(bits())),
            (Op::Or, _) => self.any(&Word::from_iter(bits())),
            (Op::Xor, _) => bits().reduce(|a, b| self.xor(a, b))?,
            (Op::Implies, _) => bits()
                .rev()
                .reduce(|conclusion, premise| self.ite(premise, conclusion, Term::TRUE))?,
            (op, _) => self.predicate(op, operands)?,
        };
        Some(vec![bit])
    }

    /// The formula that `op` makes of `operands`, or `None` if it is no predicate on words.
    pub fn predicate(&mut self, op: Op, operands: &[&[Term]]) -> Option<Term> {
        let conjuncts: Vec<_> = match op {
            Op::Eq => operands
                .windows(2)
                .map(|pair| self.equal(pair[0], pair[1]))
                .collect(),
            Op::Distinct => {
                let pairs = (0..operands.len())
                    .flat_map(|at| operands[..at].iter().zip(std::iter::repeat(operands[at])));
                let equal: Vec<_> = pairs.map(|(a, b)| self.equal(a, b)).collect();
                self.inverted(&equal)
            }
            _ => return self.test(op, operands.first()?, operands.last()?),
        };
        Some(self.all(&conjuncts))
    }

    /// The result of a bit-vector operator of one operand, or `None` if `op` is none.
    pub fn unary(&mut self, op: Op, indices: &[usize], a: &[Term]) -> Option<Word> {
        use Op::*;
        Some(match op {
            BvNot => self.inverted(a),
            BvNeg => self.negated_if(Term::TRUE, a),
            Extract => a[indices[1]..=indices[0]].to_vec(),
            Repeat => a.repeat(indices[0]),
            ZeroExtend => extended(a, indices[0], Term::FALSE),
            SignExtend => extended(a, indices[0], sign(a)),
            RotateLeft => rotated_left(a, indices[0]),
            RotateRight => rotated_left(a, a.len() - indices[0] % a.len()),
            BvRedOr => vec![self.any(a)],
            BvRedAnd => vec![self.all(a)],
            _ => return None,
        })
    }

    /// The result of a bit-vector operator of two operands, or `None` if `op` is none.
    pub fn binary(&mut self, op: Op, a: &[Term], b: &[Term]) -> Option<Word> {
        use Op::*;
        Some(match op {
            BvAnd => self.zip(a, b, Self::and),
            BvOr => self.zip(a, b, Self::or),
            BvXor => self.zip(a, b, Self::xor),
            BvXnor => self.zip(a, b, Self::iff),
            BvNand | BvNor => {
                let plain = self.zip(a, b, if op == BvNand { Self::and } else { Self::or });
                self.inverted(&plain)
            }
            BvComp => vec![self.equal(a, b)],
            BvAdd => self.add(a.min(b), a.max(b), Term::FALSE).0,
            BvSub => self.subtract(a, b).0,
            BvMul => self.multiply(a, b),
            BvUdiv => self.divide(a, b).0,
            BvUrem => self.divide(a, b).1,
            BvSdiv | BvSrem | BvSmod => self.divide_signed(op, a, b),
            BvLshr => self.shift_right(a, b, Term::FALSE),
            BvAshr => self.shift_right(a, b, sign(a)),
            BvShl => self
                .shift_right(&a.iter().rev().copied().collect::<Word>(), b, Term::FALSE)
                .into_iter()
                .rev()
                .collect(),
            RotateLeftBy | RotateRightBy => self.rotate_by(a, b, op == RotateLeftBy),
            _ => return None,
        })
    }

    /// The result of a predicate on words, or `None` if `op` is none. For one of a single word, `a` and `b` are the same.
    pub fn test(&mut self, op: Op, a: &[Term], b: &[Term]) -> Option<Term> {
        use Op::*;
        let least = || extended(&vec![Term::FALSE; a.len() - 1], 1, Term::TRUE);
        Some(match op {
            BvUlt | BvUle | BvSlt | BvSle | BvUsubo => self.less(
                a,
                b,
                matches!(op, BvUle | BvSle),
                matches!(op, BvSlt | BvSle),
            ),
            BvUgt | BvUge | BvSgt | BvSge => self.test(op.converse()?, b, a)?,
            BvNego => self.equal(a, &least()),
            BvUaddo => self.add(a, b, Term::FALSE).1,
            BvSaddo | BvSsubo => {
                let a = extended(a, 1, sign(a));
                let b = extended(b, 1, sign(b));
                let wide = self.binary(if op == BvSaddo { BvAdd } else { BvSub }, &a, &b)?;
                self.xor(sign(&wide), wide[wide.len() - 2])
            }
            BvUmulo | BvUmulFits => {
                let product = self.multiply(
                    &extended(a, a.len(), Term::FALSE),
                    &extended(b, b.len(), Term::FALSE),
                );
                let overflows = self.any(&product[a.len()..]);
                self.0.signed(overflows, op == BvUmulo)
            }
            BvSmulo | BvSmulFitsAbove | BvSmulFitsBelow => {
                match (op, self.signed_product_overflow(a, b)) {
                    (BvSmulo, (above, below)) => self.or(above, below),
                    (BvSmulFitsAbove, (outside, _)) | (_, (_, outside)) => self.not(outside),
                }
            }
            BvSdivo => {
                let is_least = self.equal(a, &least());
                let is_minus_one = self.all(b);
                self.and(is_least, is_minus_one)
            }
            _ => return None,
        })
    }
}
