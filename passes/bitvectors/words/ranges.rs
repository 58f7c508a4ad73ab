//! Decides formulas over floats by the bounds that their block asserts.
//!
//! ```text
//! (fp.leq 1 x), (fp.leq x 2), (or p (fp.isNaN (fp.div RNE x x)))   =>   (fp.leq 1 x), (fp.leq x 2), p
//! ```
//!
//! The *inputs* are the float terms that intervals cannot look into, such as constants. A conjunct that compares
//! one with a literal is a *bound*, and stays. The others are evaluated over the box that the bounds give. Then the
//! box is halved again and again: if some conjunct is false in each part, the block has no model.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::interval::{Format, Interval};
use super::precision::{DOUBLE, SINGLE};

use smelt_core::error::Result;
use smelt_core::pipeline::Context;
use smelt_core::term::{Basis, Op, Rewriter, Sort, Term, Terms, Walk};
use smelt_core::toolkit::{Fuel, Simplifier};

/// How many terms a run may evaluate, which takes some tens of milliseconds.
const EVALUATIONS: usize = 1_000_000;

pub fn decide(context: &mut Context<'_>) -> Result<()> {
    let mut blocks = context.blocks();
    let mut fuel = context.fuel(EVALUATIONS);
    let mut walk = Walk::default();
    let mut rewriter = Rewriter::default();
    for block in &mut blocks {
        if fuel.is_empty() {
            break;
        }
        let Some(conjuncts) = context.conjuncts(&block.assertions) else {
            break;
        };
        let terms = context.terms_mut();
        let mut program = Program::of(terms, &conjuncts, &mut walk);
        fuel.spend(program.steps.len());
        if program.inputs.is_empty() {
            continue;
        }
        let mut ranges = vec![Interval::ALL; program.inputs.len()];
        let is_bound: Vec<_> = conjuncts
            .iter()
            .map(|&conjunct| program.bound(terms, conjunct, &mut ranges))
            .collect();
        if program.refutes(ranges.clone(), &mut fuel) {
            block.assertions = vec![Term::FALSE];
            context.count("refuted-by-intervals", 1);
            continue;
        }
        program.evaluate(&ranges);
        let rewritten = program.rewritten(terms, &conjuncts, &is_bound, &mut rewriter);
        if rewritten != conjuncts {
            block.assertions = rewritten;
            context.count("decided-by-intervals", 1);
        }
    }
    context.set_blocks(&blocks)
}

fn format_of(terms: &Terms, term: Term) -> Option<Format> {
    match terms.sorts.kind(terms.sort(term)) {
        SINGLE => Some(Format::Single),
        DOUBLE => Some(Format::Double),
        _ => None,
    }
}

/// Whether the value of `term` is computed from those of its operands.
fn is_understood(terms: &Terms, term: Term) -> bool {
    use Op::*;
    let is_float = |&term: &Term| format_of(terms, term).is_some();
    match (terms.op(term), terms.args(term)) {
        (Not | And | Or, _) => true,
        (Ite, _) => is_float(&term) || terms.sort(term) == Sort::BOOL,
        (FpNeg | FpAbs | FpAdd | FpSub | FpMul | FpDiv | FpSqrt, _) => is_float(&term),
        (ToFp, [_, operand]) => is_float(&term) && is_float(operand),
        (FpLt | FpLeq | FpEq | Eq, [operand, _])
        | (FpIsNan | FpIsInfinite | FpIsZero, [operand]) => is_float(operand),
        _ => false,
    }
}

enum Kind {
    /// An input, with its position in a box.
    Input(usize),
    Literal(Interval),
    Float(Op, Format),
    Formula(Op),
    NearestEven,
    Unknown,
}

struct Step {
    kind: Kind,
    /// The positions of earlier steps.
    operands: Vec<usize>,
}

/// Conjuncts as a list of steps, which is quick to evaluate many times.
#[derive(Default)]
struct Program {
    steps: Vec<Step>,
    positions: FxHashMap<Term, usize>,
    inputs: Vec<Format>,
    roots: Vec<usize>,
    /// The values of the steps in the box that was evaluated last.
    intervals: Vec<Interval>,
    truths: Vec<Option<bool>>,
}

impl Program {
    fn of(terms: &Terms, conjuncts: &[Term], walk: &mut Walk) -> Self {
        let mut program = Self::default();
        walk.clear();
        for &conjunct in conjuncts {
            for &term in walk.reach_where(terms, conjunct, |term| is_understood(terms, term)) {
                let operands = terms
                    .args(term)
                    .iter()
                    .map(|&arg| program.position(terms, arg))
                    .collect();
                let op = terms.op(term);
                let kind = format_of(terms, term)
                    .map_or(Kind::Formula(op), |format| Kind::Float(op, format));
                program.push(term, Step { kind, operands });
            }
            let root = program.position(terms, conjunct);
            program.roots.push(root);
        }
        program.intervals = vec![Interval::ALL; program.steps.len()];
        program.truths = vec![None; program.steps.len()];
        program
    }

    fn push(&mut self, term: Term, step: Step) -> usize {
        self.positions.insert(term, self.steps.len());
        self.steps.push(step);
        self.steps.len() - 1
    }

    /// The step of `term`. One that has none yet is a leaf.
    fn position(&mut self, terms: &Terms, term: Term) -> usize {
        if let Some(&position) = self.positions.get(&term) {
            return position;
        }
        let kind = match (format_of(terms, term), literal_value(terms, term)) {
            (_, Some(value)) => Kind::Literal(Interval::point(value)),
            (Some(format), None) => {
                self.inputs.push(format);
                Kind::Input(self.inputs.len() - 1)
            }
            _ if terms.op(term) == Op::Rne => Kind::NearestEven,
            _ => Kind::Unknown,
        };
        self.push(
            term,
            Step {
                kind,
                operands: Vec::new(),
            },
        )
    }

    /// Narrows `ranges` by `conjunct`, and says whether that is a bound.
    fn bound(&self, terms: &Terms, conjunct: Term, ranges: &mut [Interval]) -> bool {
        let (atom, positive) = terms.unsigned(conjunct);
        let op = terms.op(atom);
        let operands = &self.steps[self.positions[&atom]].operands;
        let kinds: Vec<_> = operands
            .iter()
            .map(|&operand| &self.steps[operand].kind)
            .collect();
        let (input, limit, is_input_left) = match (op, &kinds[..]) {
            (Op::FpIsNan, &[&Kind::Input(input)]) if !positive => {
                ranges[input].has_nan = false;
                return true;
            }
            (Op::FpLt | Op::FpLeq, &[&Kind::Input(input), &Kind::Literal(limit)]) => {
                (input, limit, true)
            }
            (Op::FpLt | Op::FpLeq, &[&Kind::Literal(limit), &Kind::Input(input)]) => {
                (input, limit, false)
            }
            _ => return false,
        };
        if limit.has_nan {
            return false;
        }
        let format = self.inputs[input];
        let is_strict = (op == Op::FpLt) == positive;
        // A comparison with NaN is false, so its negation allows NaN.
        let mut allowed = Interval {
            has_nan: !positive,
            ..Interval::ALL
        };
        if is_input_left == positive {
            allowed.high = if is_strict {
                format.below(limit.low)
            } else {
                limit.low
            };
        } else {
            allowed.low = if is_strict {
                format.above(limit.low)
            } else {
                limit.low
            };
        }
        ranges[input] = ranges[input].meet(allowed);
        true
    }

    fn evaluate(&mut self, ranges: &[Interval]) {
        for (position, Step { kind, operands }) in self.steps.iter().enumerate() {
            match *kind {
                Kind::Input(input) => self.intervals[position] = ranges[input],
                Kind::Literal(value) => self.intervals[position] = value,
                Kind::Float(op, format) => {
                    self.intervals[position] = self.interval(op, format, operands)
                }
                Kind::Formula(op) => self.truths[position] = self.truth(op, operands),
                Kind::NearestEven | Kind::Unknown => {}
            }
        }
    }

    fn interval(&self, op: Op, format: Format, operands: &[usize]) -> Interval {
        let operand = |position: usize| self.intervals[operands[position]];
        let in_doubles = match op {
            Op::FpNeg => return operand(0).negated(),
            Op::FpAbs => return operand(0).absolute(),
            Op::Ite => {
                return match self.truths[operands[0]] {
                    Some(true) => operand(1),
                    Some(false) => operand(2),
                    None => operand(1).hull(operand(2)),
                };
            }
            Op::ToFp => operand(1),
            Op::FpSqrt => operand(1).square_root(),
            Op::FpMul if operands[1] == operands[2] => {
                operand(1).absolute().combined(op, operand(1).absolute())
            }
            _ => operand(1).combined(op, operand(2)),
        };
        in_doubles.rounded(
            format,
            matches!(self.steps[operands[0]].kind, Kind::NearestEven),
        )
    }

    fn truth(&self, op: Op, operands: &[usize]) -> Option<bool> {
        let truth = |position: usize| self.truths[operands[position]];
        let first = self.intervals[operands[0]];
        match op {
            Op::Not => truth(0).map(|holds| !holds),
            Op::And | Op::Or => {
                let neutral = op == Op::And;
                let mut result = Some(neutral);
                for &operand in operands {
                    match self.truths[operand] {
                        Some(holds) if holds != neutral => return Some(holds),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
            Op::Ite => truth(if truth(0)? { 1 } else { 2 }),
            Op::FpIsNan if !first.has_nan => Some(false),
            Op::FpIsNan if !first.has_numbers() => Some(true),
            Op::FpIsInfinite if !first.has_infinity() => Some(false),
            Op::FpIsZero => first.compared(Op::FpEq, Interval::point(0.0)),
            Op::FpIsNan | Op::FpIsInfinite => None,
            _ => first.compared(op, self.intervals[operands[1]]),
        }
    }

    /// Whether halving shows that no point of the box satisfies all conjuncts.
    fn refutes(&mut self, ranges: Vec<Interval>, fuel: &mut Fuel) -> bool {
        let mut boxes = vec![ranges];
        while let Some(mut ranges) = boxes.pop() {
            if fuel.try_spend(self.steps.len()).is_none() {
                return false;
            }
            self.evaluate(&ranges);
            if self
                .roots
                .iter()
                .any(|&root| self.truths[root] == Some(false))
            {
                continue;
            }
            let Some((input, [first, second])) = self.halves(&ranges) else {
                return false;
            };
            ranges[input] = second;
            boxes.push(ranges.clone());
            ranges[input] = first;
            boxes.push(ranges);
        }
        true
    }

    /// An input and two parts of its range: NaN and the numbers, or else the halves of the longest range.
    fn halves(&self, ranges: &[Interval]) -> Option<(usize, [Interval; 2])> {
        if let Some(input) = ranges
            .iter()
            .position(|range| range.has_nan && range.has_numbers())
        {
            return Some((
                input,
                [
                    Interval::NAN,
                    Interval {
                        has_nan: false,
                        ..ranges[input]
                    },
                ],
            ));
        }
        let ranks = |input: usize| {
            [ranges[input].low, ranges[input].high].map(|end| self.inputs[input].rank(end))
        };
        let input = (0..ranges.len()).max_by_key(|&input| {
            let [low, high] = ranks(input);
            high - low
        })?;
        let [low, high] = ranks(input);
        if low >= high {
            return None;
        }
        let format = self.inputs[input];
        let middle = (low + high).div_euclid(2);
        let lower = Interval {
            high: format.at_rank(middle),
            ..ranges[input]
        };
        let upper = Interval {
            low: format.at_rank(middle + 1),
            ..ranges[input]
        };
        Some((input, [lower, upper]))
    }

    /// The conjuncts with `true` and `false` for what the last evaluation has decided.
    fn rewritten(
        &self,
        terms: &mut Terms,
        conjuncts: &[Term],
        is_bound: &[bool],
        rewriter: &mut Rewriter,
    ) -> Vec<Term> {
        rewriter.clear();
        let mut simplifier = Simplifier::default();
        let mut result = conjuncts.to_vec();
        for (conjunct, &is_bound) in result.iter_mut().zip(is_bound) {
            if is_bound {
                continue;
            }
            *conjunct = rewriter.map(
                terms,
                *conjunct,
                is_understood,
                |terms, term, args| match self.truths[self.positions[&term]] {
                    Some(holds) => {
                        terms.note_equal(
                            term,
                            holds.into(),
                            "decided-by-intervals",
                            Basis::Assertions,
                        );
                        holds.into()
                    }
                    None => simplifier.rebuild(terms, term, args),
                },
            );
        }
        result
    }
}

fn literal_value(terms: &Terms, term: Term) -> Option<f64> {
    let format = format_of(terms, term)?;
    if !terms.is_literal(term) {
        return None;
    }
    Some(format.decode(terms.as_float_bits(term)?.numer().to_u64()?))
}
