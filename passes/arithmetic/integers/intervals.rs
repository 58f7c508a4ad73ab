//! `intervals`: uses the ranges of integer terms to decide comparisons, and to remove `div`, `mod` and `abs`.
//!
//! ```text
//! (assert (<= 0 x 9)) (assert (<= 0 y 9)) (assert (or (> (+ x y) 20) (p (mod (+ x (* 16 y)) 16))))
//!   =>   (assert (<= 0 x 9)) (assert (<= 0 y 9)) (assert (p x))
//! ```
//!
//! The ranges follow from some conjuncts of a block, which stay as they are. Wherever those hold,
//! each rewritten term has its old value, so the block stays equivalent.

use smelt_core::analysis::{Constraint, Linear, Relation};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves, Requires, Tally};
use smelt_core::term::{Basis, Op, Rational, Sort, Term, Terms, Walk};
use smelt_core::toolkit::{Fuel, Interval, Intervals, Simplifier, integer_constraint};

/// How many operands of a dividend are looked into.
const SUMMANDS: usize = 64;

pub struct UseIntervals;

impl Pass for UseIntervals {
    fn info(&self) -> PassInfo {
        let help = "decide comparisons and remove div and mod by the ranges of integer terms";
        // It keeps the models, but may drop a term. So it must not be given the assertions with triggers.
        PassInfo::new("intervals", help, Guarantee::Equisatisfiable)
            .waiving(Requires::COMPUTABLE_VALUES)
            .preserving(Preserves::MODELS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if !context.terms().may_have_sort(Sort::INT) {
            return Ok(());
        }
        let mut blocks = context.blocks();
        let mut fuel = Allowance {
            terms: context.fuel(context.budget()),
            summands: context.fuel(context.operand_budget()),
        };
        for block in &mut blocks {
            let Some(mut formulas) = context.conjuncts(&block.assertions) else {
                break;
            };
            // The bounds of single constants can be used on all other constraints, and those on the rest.
            let by_bounds = reduce(context, &mut formulas, is_bound, &mut fuel);
            let by_constraints = reduce(context, &mut formulas, |_, _| true, &mut fuel);
            if by_bounds || by_constraints {
                block.assertions = formulas;
            }
        }
        context.set_blocks(&blocks)
    }
}

/// How many more terms may be visited, and how many more operands of sums be read.
struct Allowance {
    terms: Fuel,
    summands: Fuel,
}

fn is_bound(terms: &Terms, constraint: &Constraint) -> bool {
    matches!(constraint.form.monomials[..], [(atom, _)] if terms.args(atom).is_empty())
}

/// Rewrites the other formulas by those that `is_source` accepts, and says whether one has changed.
fn reduce(
    context: &mut Context<'_>,
    formulas: &mut Vec<Term>,
    is_source: fn(&Terms, &Constraint) -> bool,
    fuel: &mut Allowance,
) -> bool {
    if fuel.terms.is_empty() {
        return false;
    }
    let terms = context.terms();
    let mut sources = Vec::new();
    let mut others = Vec::new();
    let mut walk = Walk::default();
    for (position, &formula) in formulas.iter().enumerate() {
        walk.reach(terms, formula);
        let constraint = integer_constraint(terms, formula, &mut fuel.summands);
        match constraint.filter(|constraint| is_source(terms, constraint)) {
            Some(constraint) => sources.push(constraint),
            None => others.push(position),
        }
    }
    fuel.terms.spend(walk.order().len() + terms.len() / 64);
    let intervals = Intervals::under(terms, &sources, walk.order());
    if intervals.is_conflicting {
        context.count("conflict", 1);
        *formulas = vec![Term::FALSE];
        return true;
    }

    let mut reducer = Reducer {
        intervals,
        fuel: &mut fuel.summands,
        simplifier: Simplifier::default(),
        rules: context.new_tally(),
    };
    let mut rewriter = context.rewriter();
    let mut has_changed = false;
    for position in others {
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        let old = formulas[position];
        formulas[position] =
            rewriter.map(context.terms_mut(), old, is_term, |terms, term, args| {
                reducer.rewrite(terms, term, args)
            });
        has_changed |= formulas[position] != old;
    }
    context.count_all(reducer.rules);
    has_changed
}

struct Reducer<'a> {
    intervals: Intervals,
    fuel: &'a mut Fuel,
    simplifier: Simplifier,
    rules: Tally,
}

impl Reducer<'_> {
    fn rewrite(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let rebuilt = self.simplifier.rebuild(terms, term, args);
        let reduced = match (terms.op(rebuilt), terms.args(rebuilt)) {
            (op @ (Op::Div | Op::Mod), &[dividend, divisor]) => {
                self.divide(terms, op, dividend, divisor)
            }
            (Op::Abs, &[operand]) if self.intervals.of(operand).lower >= Some(Rational::ZERO) => {
                Some(operand)
            }
            (Op::Bv2Nat | Op::UbvToInt, &[word]) => self.uncast(terms, word),
            _ => self.decide(terms, rebuilt),
        };
        let image = reduced.unwrap_or(rebuilt);
        terms.note_equal(rebuilt, image, self.rules.take_last(), Basis::Assertions);
        if image != term && terms.sort(term) == Sort::INT {
            self.intervals.follow(terms, image);
        }
        image
    }

    /// The integer that `word` is made from, if that fits into it.
    fn uncast(&mut self, terms: &Terms, word: Term) -> Option<Term> {
        let [integer] = terms
            .matches(word, Op::Int2Bv)
            .or(terms.matches(word, Op::IntToBv))?;
        let words = Interval::of_unsigned_words(terms.width(word));
        self.intervals.of(integer).lies_within(&words).then(|| {
            self.rules.fired("cast");
            integer
        })
    }

    fn decide(&mut self, terms: &Terms, atom: Term) -> Option<Term> {
        Relation::of(terms.op(atom))?;
        let constraint = integer_constraint(terms, atom, self.fuel)?;
        let Interval { lower, upper } = self.intervals.of_form(&constraint.form);
        let is_positive = lower.as_ref().is_some_and(|lower| lower.sign().is_gt());
        let value = match (constraint.relation, upper) {
            _ if is_positive => false,
            (Relation::Le, Some(upper)) if upper.sign().is_le() => true,
            (Relation::Eq, Some(upper)) if upper.is_negative() => false,
            (Relation::Eq, Some(upper)) if upper.is_zero() && lower == Some(Rational::ZERO) => true,
            _ => return None,
        };
        self.rules.fired("decided");
        Some(value.into())
    }

    /// With `dividend = divisor * whole + rest`, only `rest` has to be divided. Its range may settle the quotient.
    fn divide(&mut self, terms: &mut Terms, op: Op, dividend: Term, divisor: Term) -> Option<Term> {
        let modulus = terms
            .as_number(divisor)
            .filter(|modulus| modulus.sign().is_gt())?;
        let mut rest = Linear::default();
        rest.add(terms, dividend, Rational::ONE, &mut { SUMMANDS });
        rest.merge();
        let mut whole = Linear::default();
        for (atom, coefficient) in std::mem::take(&mut rest.monomials) {
            let quotient = &coefficient / &modulus;
            if quotient.is_integer() {
                whole.monomials.push((atom, quotient));
            } else {
                rest.monomials.push((atom, coefficient));
            }
        }
        let range = self.intervals.of_form(&rest);
        let quotients = range
            .ends()
            .map(|(lower, upper)| (lower.div_euclid(&modulus), upper.div_euclid(&modulus)));
        let result = match quotients {
            Some((least, greatest)) if least == greatest => {
                rest.constant = &rest.constant - &(&least * &modulus);
                whole.constant = least;
                if op == Op::Mod { rest } else { whole }
            }
            _ if whole.monomials.is_empty() => return None,
            _ => {
                let rest = rest.to_term(terms, Sort::INT);
                let divided = self
                    .simplifier
                    .apply(terms, op, Sort::INT, &[rest, divisor]);
                self.intervals.follow(terms, divided);
                if op == Op::Mod {
                    whole.clear();
                }
                whole.add(terms, divided, Rational::ONE, &mut 0);
                whole.merge();
                whole
            }
        };
        self.rules.fired("division");
        Some(result.to_term(terms, Sort::INT))
    }
}
