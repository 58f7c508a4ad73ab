//! The operators on words, as arithmetic. Operands and results stand for their words, and need not be reduced.

use super::numbers::{Numbers, greatest};
use smelt_core::term::Sort;
use smelt_core::term::{Op, Rational, Term};
use smelt_core::toolkit::power_of_two;

/// Each run of ones in a mask costs two divisions.
const MAX_RUNS: usize = 16;

/// Consecutive ones of a mask.
struct Run {
    low: u32,
    count: u32,
}

impl Numbers<'_> {
    /// The image of `term`, given those of its operands. `None` if it has no cheap one: a bitwise operator may
    /// take `bits` bits of unknown words apart.
    pub fn operator(&mut self, term: Term, args: &[Term], bits: usize) -> Option<Term> {
        let op = self.terms.op(term);
        let originals = self.terms.args(term).to_vec();
        let indices = self.terms.indices(self.terms.head(term)).to_vec();
        let width = originals.first().map_or(0, |&it| self.terms.width(it));
        Some(match op {
            Op::Bits => self.literal(self.terms.as_bits(term)?),
            Op::IntToBv | Op::Int2Bv => args[0],
            Op::ZeroExtend | Op::UbvToInt | Op::Bv2Nat => self.reduced(args[0], width),
            Op::SignExtend | Op::SbvToInt => self.signed(args[0], width),
            Op::Extract => self.shifted_down(args[0], indices[1]),
            Op::Concat => {
                let mut whole = self.reduced(args[0], width);
                for (&part, &original) in args.iter().zip(&originals).skip(1) {
                    whole = self.appended(whole, part, self.terms.width(original));
                }
                whole
            }
            Op::Repeat => {
                let ones = &greatest(width * indices[0]) / &greatest(width);
                let part = self.reduced(args[0], width);
                self.with(Op::Mul, part, ones)
            }
            Op::RotateLeft => self.rotated(args[0], width - indices[0] % width, width),
            Op::RotateRight => self.rotated(args[0], indices[0] % width, width),
            Op::BvAdd | Op::BvSub => {
                let summands: Vec<_> = args.iter().map(|&it| self.small(it, width)).collect();
                self.make(if op == Op::BvAdd { Op::Add } else { Op::Sub }, &summands)
            }
            Op::BvNeg => self.make(Op::Neg, args),
            Op::BvNot => self.complement(args[0], width),
            Op::BvMul => {
                let mut product = args[0];
                for &factor in &args[1..] {
                    product = self.product(product, factor, width);
                }
                product
            }
            Op::BvUdiv | Op::BvUrem => self.divided(op, args[0], args[1], width),
            Op::BvShl | Op::BvLshr | Op::BvAshr => self.shifted(op, args[0], args[1], width),
            Op::BvAnd | Op::BvOr | Op::BvXor | Op::BvNand | Op::BvNor | Op::BvXnor => {
                let mut result = args[0];
                for &operand in &args[1..] {
                    result = self.bitwise(op, [result, operand], width, bits)?;
                }
                result
            }
            Op::BvComp | Op::BvRedOr | Op::BvRedAnd => {
                let word = self.reduced(args[0], width);
                let other = match op {
                    Op::BvComp => self.reduced(args[1], width),
                    Op::BvRedOr => self.literal(Rational::ZERO),
                    _ => self.literal(greatest(width)),
                };
                let are_equal = self.make(Op::Eq, &[word, other]);
                let holds = self.terms.signed(are_equal, op != Op::BvRedOr);
                self.weighted(holds, 0)
            }
            _ => return self.predicate(op, args, width),
        })
    }

    fn predicate(&mut self, op: Op, args: &[Term], width: u32) -> Option<Term> {
        let (exact, is_signed) = match op {
            Op::BvUlt => (Op::Lt, false),
            Op::BvUle => (Op::Le, false),
            Op::BvUgt => (Op::Gt, false),
            Op::BvUge => (Op::Ge, false),
            Op::BvSlt => (Op::Lt, true),
            Op::BvSle => (Op::Le, true),
            Op::BvSgt => (Op::Gt, true),
            Op::BvSge => (Op::Ge, true),
            Op::BvUaddo => (Op::Add, false),
            Op::BvUsubo => (Op::Sub, false),
            Op::BvUmulo => (Op::Mul, false),
            Op::BvSaddo => (Op::Add, true),
            Op::BvSsubo => (Op::Sub, true),
            Op::BvSmulo => (Op::Mul, true),
            Op::BvNego => (Op::Neg, true),
            Op::BvSdivo => (Op::Div, true),
            _ => return None,
        };
        let mut values = Vec::new();
        for &arg in args {
            values.push(if is_signed {
                self.signed(arg, width)
            } else {
                self.reduced(arg, width)
            });
        }
        let offset = if is_signed {
            power_of_two(width - 1)
        } else {
            Rational::ZERO
        };
        Some(match exact {
            Op::Lt | Op::Le | Op::Gt | Op::Ge => self.make(exact, &values),
            Op::Div => {
                let conditions = [
                    self.with(Op::Eq, values[0], -&offset),
                    self.with(Op::Eq, values[1], Rational::MINUS_ONE),
                ];
                self.terms.and(&conditions)
            }
            _ => {
                let result = self.make(exact, &values);
                let moved = self.with(Op::Add, result, offset);
                let fits = self.fits(moved, width);
                self.terms.not(fits)
            }
        })
    }

    /// A literal as the number nearest to zero that stands for it, which keeps ranges short. Other terms stay.
    fn small(&mut self, term: Term, width: u32) -> Term {
        if self.terms.is_literal(term) {
            self.signed(term, width)
        } else {
            term
        }
    }

    fn product(&mut self, left: Term, right: Term, width: u32) -> Term {
        let mut factors = [left, right];
        if factors.iter().any(|&factor| self.terms.is_literal(factor)) {
            factors = factors.map(|factor| self.small(factor, width));
        } else {
            // Equal words then give equal products by congruence, and the degree does not add up.
            factors = factors.map(|factor| self.reduced(factor, width));
        }
        self.make(Op::Mul, &factors)
    }

    fn complement(&mut self, word: Term, width: u32) -> Term {
        let ones = self.literal(greatest(width));
        self.make(Op::Sub, &[ones, word])
    }

    fn appended(&mut self, high: Term, low: Term, low_width: u32) -> Term {
        let summands = [
            self.with(Op::Mul, high, power_of_two(low_width)),
            self.reduced(low, low_width),
        ];
        self.sum(&summands)
    }

    /// `word` turned right by `places`, which is at most `width`.
    fn rotated(&mut self, word: Term, places: u32, width: u32) -> Term {
        if places == 0 || places == width {
            return word;
        }
        let low = self.reduced(word, places);
        let high = self.shifted_down(word, places);
        self.appended(low, high, width - places)
    }

    fn divided(&mut self, op: Op, dividend: Term, divisor: Term, width: u32) -> Term {
        let [dividend, divisor] = [dividend, divisor].map(|word| self.reduced(word, width));
        let (exact, by_zero) = match op {
            Op::BvUdiv => (Op::Div, self.literal(greatest(width))),
            _ => (Op::Mod, dividend),
        };
        let is_zero = self.with(Op::Eq, divisor, Rational::ZERO);
        if is_zero == Term::TRUE {
            return by_zero;
        }
        let otherwise = self.make(exact, &[dividend, divisor]);
        let result = self.ite(is_zero, by_zero, otherwise);
        let upper = self.upper(by_zero, width);
        self.at_most(result, upper)
    }

    /// A shift, with a case for each distance that it can have.
    fn shifted(&mut self, op: Op, word: Term, distance: Term, width: u32) -> Term {
        let distance = self.reduced(distance, width);
        let word = match op {
            Op::BvShl => word,
            Op::BvLshr => self.reduced(word, width),
            _ => self.signed(word, width),
        };
        // All distances from the width on have one result.
        let capped = |end: Rational| end.min(i64::from(width).into()).to_i64().unwrap_or(0) as u32;
        let first = capped(self.range(distance).lower.unwrap_or_default());
        let last = capped(self.upper(distance, width));
        let case = |numbers: &mut Self, places: u32| match op {
            Op::BvShl | Op::BvLshr if places == width => numbers.literal(Rational::ZERO),
            Op::BvShl => numbers.with(Op::Mul, word, power_of_two(places)),
            _ => numbers.shifted_down(word, places),
        };
        let mut chain = case(self, last);
        for places in (first..last).rev() {
            let condition = self.with(Op::Eq, distance, i64::from(places).into());
            let branch = case(self, places);
            chain = self.ite(condition, branch, chain);
        }
        chain
    }

    /// The image of a bitwise operator. Each of the six follows from the bits that the words have in common.
    fn bitwise(&mut self, op: Op, words: [Term; 2], width: u32, bits: usize) -> Option<Term> {
        let common = self.common_bits(words, width, bits)?;
        let plain = if matches!(op, Op::BvAnd | Op::BvNand) {
            common
        } else {
            let values = words.map(|word| self.reduced(word, width));
            let times = if matches!(op, Op::BvOr | Op::BvNor) {
                1
            } else {
                2
            };
            let both = [self.sum(&values), self.with(Op::Mul, common, times.into())];
            let result = self.make(Op::Sub, &both);
            let length = self
                .length(values[0], width)
                .max(self.length(values[1], width));
            self.at_most(result, greatest(length))
        };
        if matches!(op, Op::BvNand | Op::BvNor | Op::BvXnor) {
            return Some(self.complement(plain, width));
        }
        Some(plain)
    }

    /// How many bits a reduced word can need.
    fn length(&self, word: Term, width: u32) -> u32 {
        self.upper(word, width).numer().bits() as u32
    }

    fn common_bits(&mut self, words: [Term; 2], width: u32, bits: usize) -> Option<Term> {
        let values = words.map(|word| self.reduced(word, width));
        let length = self
            .length(values[0], width)
            .min(self.length(values[1], width));
        let mut summands = Vec::new();
        for (mask, word) in [(values[0], words[1]), (values[1], words[0])] {
            let Some(mask) = self.terms.as_number(mask) else {
                continue;
            };
            let runs = runs(&mask, length);
            if runs.len() > MAX_RUNS.max(bits) {
                return None;
            }
            for Run { low, count } in runs {
                let field = self.field(word, low, count);
                summands.push(self.with(Op::Mul, field, power_of_two(low)));
            }
            return Some(self.sum(&summands));
        }
        if length as usize > bits {
            return self
                .loose
                .is_allowed
                .then(|| self.bounded_common_bits(values, width));
        }
        for position in 0..length {
            let are_set = words.map(|word| {
                let bit = self.field(word, position, 1);
                self.with(Op::Eq, bit, Rational::ONE)
            });
            let is_common = self.terms.and(&are_set);
            summands.push(self.weighted(is_common, position));
        }
        Some(self.sum(&summands))
    }

    /// A constant that may be the common bits of two reduced words: it exceeds neither, and their union is a word.
    fn bounded_common_bits(&mut self, mut values: [Term; 2], width: u32) -> Term {
        values.sort_unstable();
        let common = *self
            .loose
            .constants
            .entry(values)
            .or_insert_with(|| self.terms.fresh_constant("common", Sort::INT));
        let sum = self.sum(&values);
        let union = self.make(Op::Sub, &[sum, common]);
        let mut lemmas = vec![self.fits(common, width), self.fits(union, width)];
        lemmas.extend(values.map(|value| self.terms.make(Op::Le, &[common, value])));
        self.loose.lemmas.extend(lemmas);
        self.at_most(common, greatest(width))
    }

    /// The value of the bit at `position`, which is set where `formula` holds.
    fn weighted(&mut self, formula: Term, position: u32) -> Term {
        let [set, clear] =
            [power_of_two(position), Rational::ZERO].map(|value| self.literal(value));
        self.ite(formula, set, clear)
    }
}

/// The runs among the lowest `length` bits of `mask`.
fn runs(mask: &Rational, length: u32) -> Vec<Run> {
    let mask = mask.numer();
    let mut runs = Vec::<Run>::new();
    for low in (0..length).filter(|&position| mask.bit(position.into())) {
        match runs.last_mut() {
            Some(run) if run.low + run.count == low => run.count += 1,
            _ => runs.push(Run { low, count: 1 }),
        }
    }
    runs
}
