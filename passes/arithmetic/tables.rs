//! `tables`: turns clauses that list cases into one equation or one sum.
//!
//! ```text
//! (assert (=> b (= x s))) (assert (=> (not b) (= x t)))   =>   (assert (= x (ite b s t)))
//!
//! (assert (=> (and p q) (<= t 7))) (assert (=> (and p (not q)) (<= t 5)))
//! (assert (=> (and (not p) q) (<= t 2))) (assert (=> (and (not p) (not q)) (<= t 0)))
//!   =>   (assert (<= t (+ (* 5 p!) (* 2 q!))))
//! ```
//!
//! The first is an equivalence, after which `propagate` can eliminate `x`. In the second, `p!` is a fresh
//! number that is 1 if `p` holds and 0 if not. The table has a row for each assignment, and each row's number is
//! the value of the sum, so the two say the same. But the sum also bounds `t` before any case is chosen.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use smelt_core::analysis::{Constraint, Relation, Signed, junction_of, operands};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Requires};
use smelt_core::script::Logic;
use smelt_core::term::{Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::{Inverse, Simplifier};

/// A table over more Booleans has over 4,096 rows.
const MAX_BOOLEANS: usize = 12;
/// How many operands of sums are looked into for one row.
const SUMMANDS: usize = 64;
/// A heavier formula is not opened, which keeps many clauses over one shared formula linear.
const MAX_WEIGHT: u32 = 1000;

pub struct Tables;

impl Pass for Tables {
    fn info(&self) -> PassInfo {
        let help = "turn clauses that list cases into one equation or one sum";
        PassInfo::new("tables", help, Guarantee::Equisatisfiable)
            .waiving(Requires::COMPUTABLE_VALUES)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        if context
            .view()
            .declared_logics()
            .any(|logic| logic.is_difference())
        {
            return Ok(());
        }
        // Logics with strings or floats have numbers, and may lack arithmetic on them.
        let has_sums = context
            .view()
            .declared_logics()
            .all(|logic| logic.has(Logic::LINEAR));
        let mut blocks = context.blocks();
        for block in &mut blocks {
            context.check_cancelled()?;
            let Some(formulas) = context.conjuncts(&block.assertions) else {
                break;
            };
            let terms = context.terms_mut();
            let mut found = Found {
                rows: rows_of(terms, &formulas),
                ..Found::default()
            };
            let choices = found.choices(terms);
            let sums = if has_sums { found.sums(terms) } else { 0 };
            if choices + sums > 0 {
                block.assertions = found.replacing(formulas);
            }
            context.count("choice", choices);
            context.count("sum", sums);
        }
        context.set_blocks(&blocks)
    }
}

/// A formula says, among other things, that where all `conditions` hold, `atom` has the value `holds`.
struct Row {
    position: usize,
    /// Boolean constants with their signs, in order.
    conditions: Vec<Signed>,
    atom: Term,
    holds: bool,
    is_used: bool,
}

fn is_boolean(terms: &Terms, term: Term) -> bool {
    terms.free_constant(term).is_some()
}

/// The rows of each formula that amounts to one row, or to the two for one Boolean.
fn rows_of(terms: &Terms, formulas: &[Term]) -> Vec<Row> {
    let mut rows = Vec::new();
    for (position, &formula) in formulas.iter().enumerate() {
        let row = |conditions, (atom, holds): Signed| Row {
            position,
            conditions,
            atom,
            holds,
            is_used: false,
        };
        if let Some([(condition, then), (denial, otherwise)]) = two_cases(terms, formula) {
            rows.push(row(vec![condition], then));
            rows.push(row(vec![denial], otherwise));
        } else if junction_of(terms, terms.unsigned(formula)) == Some(Op::Or)
            && terms.weight(formula) < MAX_WEIGHT
        {
            let mut literals = operands(terms, Op::Or, [(formula, true)].into_iter());
            literals.retain(|&(atom, sign)| atom.as_bool() != Some(!sign));
            let (booleans, others): (Vec<_>, Vec<_>) = literals
                .into_iter()
                .partition(|&(atom, _)| is_boolean(terms, atom));
            let mut conditions: Vec<_> = booleans
                .into_iter()
                .map(|(atom, sign)| (atom, !sign))
                .collect();
            conditions.sort_unstable();
            let is_cube = conditions.windows(2).all(|pair| pair[0].0 != pair[1].0);
            if others.len() == 1 && is_cube && (1..=MAX_BOOLEANS).contains(&conditions.len()) {
                rows.push(row(conditions, others[0]));
            }
        }
    }
    rows
}

/// `(ite b p q)` or `(or (and b p) (and (not b) q))`, as each condition with its consequence.
fn two_cases(terms: &Terms, formula: Term) -> Option<[(Signed, Signed); 2]> {
    if let Some([condition, then, otherwise]) = terms.matches(formula, Op::Ite) {
        let (atom, sign) = terms.unsigned(condition);
        let cases = [
            ((atom, sign), terms.unsigned(then)),
            ((atom, !sign), terms.unsigned(otherwise)),
        ];
        return Some(cases).filter(|_| is_boolean(terms, atom));
    }
    let case = |conjunction| {
        let [a, b] = terms
            .matches(conjunction, Op::And)?
            .map(|literal| terms.unsigned(literal));
        [(a, b), (b, a)]
            .into_iter()
            .find(|&((atom, _), _)| is_boolean(terms, atom))
    };
    let [first, second] = terms.matches(formula, Op::Or)?;
    let (first, second) = (case(first)?, case(second)?);
    let ((atom, sign), _) = first;
    (second.0 == (atom, !sign)).then_some([first, second])
}

#[derive(Default)]
struct Found {
    rows: Vec<Row>,
    added: Vec<Term>,
    /// The number that stands for a Boolean, in each sort.
    indicators: FxHashMap<(Term, Sort), Term>,
    simplifier: Simplifier,
}

impl Found {
    /// Joins the two equations that give one constant its value, for either value of one Boolean.
    fn choices(&mut self, terms: &mut Terms) -> usize {
        let mut count = 0;
        let mut waiting = FxHashMap::<(Signed, Term), (usize, Term)>::default();
        for number in 0..self.rows.len() {
            let Row {
                ref conditions,
                atom,
                holds: true,
                ..
            } = self.rows[number]
            else {
                continue;
            };
            let [(boolean, sign)] = conditions[..] else {
                continue;
            };
            for (constant, value) in solutions(terms, atom) {
                let Some(&(other, other_value)) = waiting
                    .get(&((boolean, !sign), constant))
                    .filter(|(other, _)| !self.rows[*other].is_used)
                else {
                    waiting.insert(((boolean, sign), constant), (number, value));
                    continue;
                };
                let operands = if sign {
                    [boolean, value, other_value]
                } else {
                    [boolean, other_value, value]
                };
                let choice = self
                    .simplifier
                    .apply(terms, Op::Ite, terms.sort(constant), &operands);
                self.added
                    .push(self.simplifier.formula(terms, Op::Eq, &[constant, choice]));
                self.rows[number].is_used = true;
                self.rows[other].is_used = true;
                count += 1;
                break;
            }
        }
        count
    }

    /// Joins the rows that compare one sum with a number, for each assignment of some Booleans.
    fn sums(&mut self, terms: &mut Terms) -> usize {
        let mut tables =
            IndexMap::<(Vec<Term>, Constraint), Vec<(usize, Rational)>, FxBuildHasher>::default();
        for (number, row) in self.rows.iter().enumerate().filter(|(_, row)| !row.is_used) {
            let Some(mut constraint) =
                Constraint::of(terms, row.atom, row.holds, &mut { SUMMANDS })
            else {
                continue;
            };
            let Some((_, leading)) = constraint.form.monomials.first() else {
                continue;
            };
            if constraint.sort == Sort::REAL {
                let divisor = if constraint.relation == Relation::Eq {
                    leading.clone()
                } else {
                    leading.abs()
                };
                constraint.form.scale(&(&Rational::ONE / &divisor));
            }
            let constant = std::mem::take(&mut constraint.form.constant);
            let booleans = row.conditions.iter().map(|&(atom, _)| atom).collect();
            tables
                .entry((booleans, constraint))
                .or_default()
                .push((number, constant));
        }
        let mut count = 0;
        for ((booleans, mut constraint), entries) in tables {
            let Some((base, steps)) = self.as_sum(booleans.len(), &entries) else {
                continue;
            };
            constraint.form.constant = base;
            for (&boolean, step) in booleans
                .iter()
                .zip(steps)
                .filter(|(_, step)| !step.is_zero())
            {
                constraint
                    .form
                    .monomials
                    .push((self.indicator(terms, boolean, constraint.sort), step));
            }
            constraint.form.merge();
            self.added.push(constraint.take_term(terms));
            for (number, _) in entries {
                self.rows[number].is_used = true;
            }
            count += 1;
        }
        count
    }

    /// The number for the row in which all Booleans are false, and what each adds, if that explains a full table.
    fn as_sum(
        &self,
        booleans: usize,
        entries: &[(usize, Rational)],
    ) -> Option<(Rational, Vec<Rational>)> {
        if entries.len() != 1 << booleans {
            return None;
        }
        let mut table = vec![None; entries.len()];
        for (number, constant) in entries {
            let assignment: usize = self.rows[*number]
                .conditions
                .iter()
                .enumerate()
                .map(|(bit, &(_, sign))| usize::from(sign) << bit)
                .sum();
            table[assignment] = Some(constant);
        }
        let table: Vec<_> = table.into_iter().collect::<Option<_>>()?;
        let steps: Vec<_> = (0..booleans)
            .map(|bit| table[1 << bit] - table[0])
            .collect();
        for assignment in 1..table.len() {
            let lowest = assignment.trailing_zeros() as usize;
            if *table[assignment] != table[assignment - (1 << lowest)] + &steps[lowest] {
                return None;
            }
        }
        Some((table[0].clone(), steps))
    }

    fn indicator(&mut self, terms: &mut Terms, boolean: Term, sort: Sort) -> Term {
        if let Some(&known) = self.indicators.get(&(boolean, sort)) {
            return known;
        }
        let indicator = terms.fresh_constant("indicator", sort);
        let [zero, one] = [Rational::ZERO, Rational::ONE].map(|value| terms.number(value, sort));
        if terms.takes_notes() {
            let value = terms.ite(boolean, one, zero);
            terms.note_witness(indicator, value);
        }
        let denial = terms.not(boolean);
        for (unless, op, bound) in [
            (Term::FALSE, Op::Ge, zero),
            (Term::FALSE, Op::Le, one),
            (denial, Op::Ge, one),
            (boolean, Op::Le, zero),
        ] {
            let comparison = terms.make(op, &[indicator, bound]);
            self.added.push(terms.or(&[unless, comparison]));
        }
        self.indicators.insert((boolean, sort), indicator);
        indicator
    }

    /// `formulas` without those whose rows are all used, and with the new ones.
    fn replacing(mut self, mut formulas: Vec<Term>) -> Vec<Term> {
        for rows in self.rows.chunk_by(|a, b| a.position == b.position) {
            if rows.iter().all(|row| row.is_used) {
                formulas[rows[0].position] = Term::TRUE;
            }
        }
        formulas.append(&mut self.added);
        formulas
    }
}

/// Each constant that the equation `atom` can be solved for, with its value.
fn solutions(terms: &mut Terms, atom: Term) -> Vec<(Term, Term)> {
    let Some([left, right]) = terms.matches(atom, Op::Eq) else {
        return Vec::new();
    };
    let mut solutions = vec![(left, right), (right, left)];
    if let Some(operands @ [minuend, _]) = terms.matches(left, Op::BvSub)
        && let Some(inverse) = Inverse::of(terms, Op::BvSub, &operands, 0)
    {
        solutions.push((
            minuend,
            inverse.at(terms, right, |terms, op, args| terms.make(op, args)),
        ));
    }
    let is_sum = matches!(terms.op(left), Op::Add | Op::Sub);
    if is_sum && let Some(Constraint { form, sort, .. }) = Constraint::of(terms, atom, true, &mut 4)
    {
        for (constant, _) in form
            .monomials
            .iter()
            .filter(|(_, coefficient)| coefficient.is_unit())
        {
            solutions.push((*constant, form.solved_for(*constant).to_term(terms, sort)));
        }
    }
    // cvc5 has no `ite` of regular expressions.
    solutions.retain(|&(constant, _)| {
        terms.free_constant(constant).is_some() && terms.sort(constant) != Sort::REG_LAN
    });
    solutions
}
