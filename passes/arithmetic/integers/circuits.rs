//! Arithmetic on sums of words.
//!
//! A number is a linear form whose atoms stand for words. Sums and multiples cost nothing, and cancel. Adders are
//! only built for a comparison, a product or an `ite`, in as many bits as the range needs: so nothing overflows.
//! A method gives `None` once the adders are spent.

use rustc_hash::FxHashMap;

use super::adders::{Word, add_weight, adders_for, diagram, natural_offset, width_from};
use smelt_core::analysis::{Constraint, Linear, Relation};
use smelt_core::term::{Rational, Sort, Term, Terms};
use smelt_core::toolkit::{Fuel, Gates, Interval, power_of_two};

/// So many nodes of a decision diagram, or steps on long numbers, count as one full adder.
const STEPS_PER_ADDER: usize = 8;

pub struct Circuits {
    /// The word of each atom.
    words: FxHashMap<Term, Word>,
    divisions: FxHashMap<[Linear; 2], Division>,
    /// What must be asserted: that fresh words are in their ranges, and are the quotients that they stand for.
    pub conditions: Vec<Term>,
    /// A unit is one full adder.
    adders: Fuel,
}

#[derive(Clone)]
pub struct Division {
    pub quotient: Linear,
    pub remainder: Linear,
}

pub fn number(constant: Rational) -> Linear {
    Linear {
        monomials: Vec::new(),
        constant,
    }
}

pub fn times(sum: &Linear, factor: &Rational) -> Linear {
    let mut scaled = sum.clone();
    scaled.scale(factor);
    scaled.merge();
    scaled
}

pub fn minus(left: &Linear, right: &Linear) -> Linear {
    left.plus(&Rational::MINUS_ONE, right)
}

/// The greatest number of which all coefficients and the constant are whole multiples.
fn content(sum: &Linear) -> Rational {
    let coefficients = sum.monomials.iter().map(|(_, coefficient)| coefficient);
    coefficients.fold(sum.constant.abs(), |divisor, next| divisor.gcd(next))
}

impl Circuits {
    pub fn new(adders: Fuel) -> Self {
        Self {
            words: FxHashMap::default(),
            divisions: FxHashMap::default(),
            conditions: Vec::new(),
            adders,
        }
    }

    fn spend(&mut self, adders: usize) -> Option<()> {
        self.adders.try_spend(adders)
    }

    /// Pays for going through `sum` once. Its numbers may be long.
    pub fn visit(&mut self, sum: &Linear) -> Option<()> {
        let coefficients = sum
            .monomials
            .iter()
            .map(|(_, coefficient)| coefficient.bits());
        let longest = coefficients.fold(sum.constant.bits(), u64::max) as usize;
        self.spend((sum.monomials.len() + longest / STEPS_PER_ADDER).div_ceil(STEPS_PER_ADDER))
    }

    /// Equal words get the same atom.
    fn atom(&mut self, terms: &mut Terms, word: Word) -> Linear {
        if word.range.least() == word.range.greatest() {
            return number(word.range.least().clone());
        }
        let offset = terms.number(word.offset.clone(), Sort::INT);
        let atom = terms.list(&[&word.bits[..], &[offset]].concat());
        self.words.entry(atom).or_insert(word);
        Linear {
            monomials: vec![(atom, Rational::ONE)],
            constant: Rational::ZERO,
        }
    }

    /// A number that can have any value in `range`. Its bits are named after `stem`.
    pub fn fresh(&mut self, terms: &mut Terms, stem: &str, range: Interval) -> Option<Linear> {
        let offset = natural_offset(&range);
        let width = width_from(&range, &offset);
        self.spend(width / STEPS_PER_ADDER)?;
        let mut bits: Vec<_> = (0..width)
            .map(|_| terms.fresh_constant(stem, Sort::BOOL))
            .collect();
        // With the top bit turned, the number is 0 where all its constants are false.
        if let Some(top) = bits
            .last_mut()
            .filter(|_| range.contains(&Rational::ZERO) && offset.is_negative())
        {
            *top = terms.not(*top);
        }
        let least = Word::literal(terms, range.least(), &offset);
        let greatest = Word::literal(terms, range.greatest(), &offset);
        let word = Word {
            bits,
            offset,
            range,
        };
        self.conditions.push(least.is_at_most(terms, &word));
        self.conditions.push(word.is_at_most(terms, &greatest));
        Some(self.atom(terms, word))
    }

    /// The number that is 1 where `formula` holds, and else 0.
    pub fn indicator(&mut self, terms: &mut Terms, formula: Term) -> Linear {
        if let Some(value) = formula.as_bool() {
            return number(i64::from(value).into());
        }
        let word = Word {
            bits: vec![formula],
            offset: Rational::ZERO,
            range: Interval::between(Rational::ZERO, Rational::ONE),
        };
        self.atom(terms, word)
    }

    pub fn range(&self, sum: &Linear) -> Interval {
        let mut total = Interval::point(sum.constant.clone());
        for (atom, coefficient) in &sum.monomials {
            total = total.plus(&self.words[atom].range.scaled(coefficient));
        }
        total
    }

    /// `sum` as a weighted sum of formulas.
    pub fn expanded(&self, terms: &Terms, sum: &Linear) -> Linear {
        let mut formulas = number(self.base(sum));
        for (atom, coefficient) in &sum.monomials {
            for (position, &bit) in self.words[atom].bits.iter().enumerate() {
                add_weight(
                    terms,
                    &mut formulas,
                    bit,
                    coefficient * &power_of_two(position as u32),
                );
            }
        }
        formulas.merge();
        formulas
    }

    /// What `sum` is where no word has a bit set.
    fn base(&self, sum: &Linear) -> Rational {
        let mut base = sum.constant.clone();
        for (atom, coefficient) in &sum.monomials {
            base = &base + &(coefficient * &self.words[atom].offset);
        }
        base
    }

    fn word(&mut self, terms: &mut Terms, sum: &Linear, offset: Rational) -> Option<Word> {
        let formulas = self.expanded(terms, sum);
        self.add_up(terms, &formulas, self.range(sum), offset)
    }

    fn add_up(
        &mut self,
        terms: &mut Terms,
        formulas: &Linear,
        range: Interval,
        offset: Rational,
    ) -> Option<Word> {
        self.spend(adders_for(formulas) + width_from(&range, &offset) / STEPS_PER_ADDER)?;
        Some(Word::of(terms, formulas, range, offset))
    }

    pub fn choice(
        &mut self,
        terms: &mut Terms,
        condition: Term,
        then: &Linear,
        otherwise: &Linear,
    ) -> Option<Linear> {
        let gap = minus(then, otherwise);
        if gap.monomials.is_empty() {
            let indicator = times(&self.indicator(terms, condition), &gap.constant);
            return Some(otherwise.plus(&Rational::ONE, &indicator));
        }
        let unit = content(then).gcd(&content(otherwise));
        let [then, otherwise] = [then, otherwise].map(|sum| times(sum, &(&Rational::ONE / &unit)));
        let range = self.range(&then).hull(&self.range(&otherwise));
        let offset = natural_offset(&range);
        let then = self.word(terms, &then, offset.clone())?;
        let otherwise = self.word(terms, &otherwise, offset.clone())?;
        let bit =
            |position| Gates(terms).ite(condition, then.bit(position), otherwise.bit(position));
        let bits = (0..width_from(&range, &offset)).map(bit).collect();
        Some(times(
            &self.atom(
                terms,
                Word {
                    bits,
                    offset,
                    range,
                },
            ),
            &unit,
        ))
    }

    pub fn absolute(&mut self, terms: &mut Terms, sum: &Linear) -> Option<Linear> {
        let opposite = times(sum, &Rational::MINUS_ONE);
        let is_negative = self.test(terms, sum.clone(), Relation::Lt)?;
        match is_negative.as_bool() {
            Some(true) => Some(opposite),
            Some(false) => Some(sum.clone()),
            None => self.choice(terms, is_negative, &opposite, sum),
        }
    }

    pub fn product(&mut self, terms: &mut Terms, left: &Linear, right: &Linear) -> Option<Linear> {
        for (constant, other) in [(left, right), (right, left)] {
            if constant.monomials.is_empty() {
                return Some(times(other, &constant.constant));
            }
        }
        // With the units taken out, `(* 2 x y)` and `(* (- x) y)` share one multiplier.
        let mut unit = Rational::ONE;
        let mut factors = Vec::new();
        for factor in [left, right] {
            let mut content = content(factor);
            if factor.monomials[0].1.is_negative() {
                content = -&content;
            }
            let factor = times(factor, &(&Rational::ONE / &content));
            factors.push(self.word(terms, &factor, natural_offset(&self.range(&factor)))?);
            unit = &unit * &content;
        }
        let (left, right) = (&factors[0], &factors[1]);
        let mut range = left.range.times(&right.range);
        if left.bits == right.bits && left.offset == right.offset {
            range.lower = range.lower.max(Some(Rational::ZERO));
        }
        self.spend(left.bits.len() * right.bits.len() / STEPS_PER_ADDER)?;
        let right_rows = right.rows(terms);
        let mut formulas = Linear::default();
        for (a, a_weight) in left.rows(terms) {
            for (b, b_weight) in &right_rows {
                let both = Gates(terms).and(a, *b);
                add_weight(terms, &mut formulas, both, &a_weight * b_weight);
            }
        }
        formulas.merge();
        let offset = natural_offset(&range);
        let product = self.add_up(terms, &formulas, range, offset)?;
        Some(times(&self.atom(terms, product), &unit))
    }

    /// Euclid's division, as fresh numbers. Their conditions can be met just if `divisor` is not 0.
    pub fn division(
        &mut self,
        terms: &mut Terms,
        dividend: &Linear,
        divisor: &Linear,
    ) -> Option<Division> {
        let operands = [dividend.clone(), divisor.clone()];
        if let Some(known) = self.divisions.get(&operands) {
            return Some(known.clone());
        }
        let (above, below) = (self.range(dividend), self.range(divisor));
        // The quotient is monotone in each operand, on each side of 0. So it is extreme at these divisors.
        let mut quotients = Vec::new();
        for end in [
            below.least(),
            below.greatest(),
            &Rational::ONE,
            &Rational::MINUS_ONE,
        ] {
            if !end.is_zero() && below.contains(end) {
                quotients.extend(
                    [above.least(), above.greatest()].map(|at| Interval::point(at.div_euclid(end))),
                );
            }
        }
        let zero = || Interval::point(Rational::ZERO);
        let quotients = quotients
            .into_iter()
            .reduce(|all, next| all.hull(&next))
            .unwrap_or_else(zero);
        let remainders = zero().hull(&Interval::point(&below.magnitude()? - &Rational::ONE));
        let quotient = self.fresh(terms, "quotient", quotients)?;
        let remainder = self.fresh(terms, "remainder", remainders)?;

        let multiple = self.product(terms, divisor, &quotient)?;
        let error = minus(&minus(dividend, &multiple), &remainder);
        let magnitude = self.absolute(terms, divisor)?;
        for (sum, relation) in [
            (error, Relation::Eq),
            (minus(&remainder, &magnitude), Relation::Lt),
            (times(&remainder, &Rational::MINUS_ONE), Relation::Le),
        ] {
            let condition = self.test(terms, sum, relation)?;
            self.conditions.push(condition);
        }
        let division = Division {
            quotient,
            remainder,
        };
        self.divisions.insert(operands, division.clone());
        Some(division)
    }

    /// The formula for `form relation 0`.
    pub fn test(&mut self, terms: &mut Terms, form: Linear, relation: Relation) -> Option<Term> {
        self.spend(1)?;
        // Words are integers, whatever the sort of the term that they are part of.
        let mut constraint = Constraint {
            form,
            relation,
            sort: Sort::INT,
        };
        if let Some(truth) = constraint.normalize() {
            return Some(truth.into());
        }
        let is_equation = constraint.relation == Relation::Eq;
        let form = constraint.form;
        let range = self.range(&form);
        if !range.contains(&Rational::ZERO) || (!is_equation && range.greatest().is_zero()) {
            return Some((!is_equation && range.least().sign().is_le()).into());
        }
        if form
            .monomials
            .iter()
            .all(|(atom, _)| self.words[atom].bits.len() == 1)
            && let Some((formula, nodes)) = self.counting(terms, &form, is_equation)
        {
            self.spend(nodes / STEPS_PER_ADDER)?;
            return Some(formula);
        }

        // Positive coefficients go to one side, and negative ones to the other.
        let mut lesser = form.clone();
        lesser
            .monomials
            .retain(|(_, coefficient)| !coefficient.is_negative());
        let greater = minus(&lesser, &form);
        let (lesser_base, greater_base) = (self.base(&lesser), self.base(&greater));
        if !is_equation && (&lesser_base - &greater_base).is_one() {
            // A strict comparison needs no adder for its 1.
            let lesser = self.word(terms, &lesser, lesser_base)?;
            let greater = self.word(terms, &greater, greater_base)?;
            let fails = greater.is_at_most(terms, &lesser);
            return Some(terms.not(fails));
        }
        let offset = lesser_base.min(greater_base);
        let lesser = self.word(terms, &lesser, offset.clone())?;
        let greater = self.word(terms, &greater, offset)?;
        Some(if is_equation {
            lesser.equals(terms, &greater)
        } else {
            lesser.is_at_most(terms, &greater)
        })
    }

    /// A pseudo-Boolean constraint as decision diagrams, with their number of nodes.
    fn counting(
        &self,
        terms: &mut Terms,
        form: &Linear,
        is_equation: bool,
    ) -> Option<(Term, usize)> {
        let mut formulas = self.expanded(terms, form);
        let (at_most, nodes) = diagram(terms, &formulas)?;
        if !is_equation {
            return Some((at_most, nodes));
        }
        formulas.constant = &formulas.constant + &Rational::ONE;
        let (is_less, more_nodes) = diagram(terms, &formulas)?;
        let at_least = terms.not(is_less);
        Some((Gates(terms).and(at_most, at_least), nodes + more_nodes))
    }
}
