//! Elimination of variables from a conjunction of linear constraints.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use smelt_core::analysis::{Constraint, Linear, Relation};
use smelt_core::term::{Op, Rational, Sort, Term, Terms};
use smelt_core::toolkit::Fuel;

/// An elimination is refused if it involves a number of more bits than this.
const NUMBER_BITS: u64 = 256;

/// A Fourier-Motzkin step is refused if its new constraints have more coefficients than this. Such rows come from long
/// sums that the DAG shares, and each step would write all of them anew.
const STEP_COEFFICIENTS: usize = 10_000;

/// To find a variable in a row misses the cache, and so takes as long as to write this many coefficients.
const WORK_PER_LOOK: usize = 4;

/// How a variable went, which is all that is needed to give it a value again.
pub struct Elimination {
    pub variable: Term,
    /// One equation, or all the variable's bounds.
    pub constraints: Vec<Constraint>,
}

#[derive(Default)]
pub struct System {
    /// Normalised constraints; a removed one leaves a gap.
    rows: Vec<Option<Constraint>>,
    /// The rows with each sum, by its hash up to sign: at most one for each direction.
    by_sum: FxHashMap<u64, [u32; 2]>,
    /// For each variable that may go, the rows that have or had it.
    occurrences: FxHashMap<Term, Vec<u32>>,
    pub infeasible: bool,
    pub work: usize,
}

const NO_ROW: u32 = u32::MAX;

impl System {
    pub fn new(variables: impl IntoIterator<Item = Term>, constraints: Vec<Constraint>) -> Self {
        let mut system = Self {
            occurrences: variables
                .into_iter()
                .map(|variable| (variable, Vec::new()))
                .collect(),
            ..Self::default()
        };
        system.by_sum.reserve(2 * constraints.len());
        for constraint in constraints {
            system.add(constraint);
        }
        system
    }

    pub fn into_constraints(self) -> Vec<Constraint> {
        self.rows.into_iter().flatten().collect()
    }

    /// Adds a constraint, unless one on the same sum implies it; it may replace or combine with those.
    fn add(&mut self, mut new: Constraint) {
        self.work += 1 + new.form.monomials.len();
        if let Some(holds) = new.normalize() {
            self.infeasible |= !holds;
            return;
        }
        let key = sum_hash(&new.form);
        for index in self.by_sum.get(&key).copied().unwrap_or([NO_ROW; 2]) {
            let Some(Some(old)) = self.rows.get(index as usize) else {
                continue;
            };
            match compare(old, &new) {
                Overlap::Unrelated => continue,
                Overlap::Implied => return,
                Overlap::Conflict => {
                    self.infeasible = true;
                    return;
                }
                Overlap::Tighter => {}
                Overlap::Pinned => {
                    new.relation = Relation::Eq;
                    new.normalize();
                }
            }
            self.rows[index as usize] = None;
        }
        let index = self.rows.len() as u32;
        self.by_sum.entry(key).or_insert([NO_ROW; 2])
            [usize::from(new.form.monomials[0].1.is_negative())] = index;
        for (atom, _) in &new.form.monomials {
            if let Some(rows) = self.occurrences.get_mut(atom) {
                rows.push(index);
            }
        }
        self.rows.push(Some(new));
    }

    fn rows_with(
        &self,
        variable: Term,
    ) -> impl Iterator<Item = (u32, &Constraint, &Rational)> + Clone {
        self.occurrences
            .get(&variable)
            .into_iter()
            .flatten()
            .filter_map(move |&index| {
                let row = self.rows[index as usize].as_ref()?;
                Some((index, row, row.form.coefficient(variable)?))
            })
    }

    /// The rank of eliminating `variable`, and the equation to use: equations go first, sparsest
    /// first, then Fourier-Motzkin by the number of constraints that it adds.
    fn cost(
        &mut self,
        variable: Term,
        fill: usize,
        growth: Option<usize>,
    ) -> Option<((bool, i64), Option<u32>)> {
        let live = self.occurrences.get_mut(&variable)?;
        self.work += WORK_PER_LOOK * live.len();
        live.retain(|&index| self.rows[index as usize].is_some());
        let count = live.len();
        let rows = self.rows_with(variable);
        let is_exact = |row: &Constraint, coefficient: &Rational| {
            row.sort == Sort::REAL || coefficient.is_unit()
        };
        let mut pivot = None;
        let mut sides = [0_i64; 2];
        let mut coefficients = [0_i64; 2];
        let mut exact = [true; 2];
        let mut has_equation = false;
        for (index, row, coefficient) in rows {
            if coefficient.bits() + row.form.constant.bits() > NUMBER_BITS {
                return None;
            }
            if row.relation == Relation::Eq {
                has_equation = true;
                let candidate =
                    Some((row.form.monomials.len(), index)).filter(|_| is_exact(row, coefficient));
                pivot = pivot.into_iter().chain(candidate).min();
            } else {
                let side = usize::from(coefficient.is_negative());
                sides[side] += 1;
                coefficients[side] += row.form.monomials.len() as i64;
                exact[side] &= is_exact(row, coefficient);
            }
        }
        if has_equation {
            let (length, index) = pivot?;
            let added = (length as i64 - 2) * (count as i64 - 1) - length as i64;
            return (added <= fill as i64).then_some((
                (false, (length as i64 - 1) * (count as i64 - 1)),
                Some(index),
            ));
        }
        if coefficients[0] * sides[1] + coefficients[1] * sides[0] > STEP_COEFFICIENTS as i64 {
            return None;
        }
        // Over Int, the shadow is exact if one side has only unit coefficients.
        let added = sides[0] * sides[1] - sides[0] - sides[1];
        (count > 0 && (exact[0] || exact[1]) && added <= i64::try_from(growth?).unwrap_or(i64::MAX))
            .then_some(((true, added), None))
    }

    /// Eliminates as many variables as the limits allow, within `fuel`.
    pub fn eliminate(
        &mut self,
        fill: usize,
        growth: Option<usize>,
        fuel: &Fuel,
    ) -> Vec<Elimination> {
        let mut done = Vec::new();
        let mut waiting: Vec<_> = self.occurrences.keys().copied().collect();
        loop {
            let before = done.len();
            let mut queue = BinaryHeap::new();
            for variable in std::mem::take(&mut waiting) {
                match self.cost(variable, fill, growth) {
                    Some((rank, _)) => queue.push(Reverse((rank, variable))),
                    None => waiting.push(variable),
                }
            }
            while let Some(Reverse((known, variable))) = queue.pop() {
                if self.infeasible || self.work >= fuel.left() || fuel.is_cancelled() {
                    break;
                }
                match self.cost(variable, fill, growth) {
                    None => waiting.push(variable),
                    Some((rank, _)) if rank > known => queue.push(Reverse((rank, variable))),
                    Some((_, pivot)) => done.push(self.remove(variable, pivot)),
                }
            }
            if done.len() == before || self.infeasible || self.work >= fuel.left() {
                return done;
            }
        }
    }

    fn remove(&mut self, variable: Term, pivot: Option<u32>) -> Elimination {
        let pivot = pivot.and_then(|index| self.rows[index as usize].take());
        let indices = self.occurrences.remove(&variable).unwrap_or_default();
        let rows: Vec<_> = indices
            .into_iter()
            .filter_map(|index| self.rows[index as usize].take())
            .collect();
        let coefficient = |row: &Constraint| {
            row.form
                .coefficient(variable)
                .cloned()
                .expect("the row has the variable")
        };
        let cancel = |row: &Constraint, other: &Constraint| Constraint {
            form: row
                .form
                .plus(&-&(&coefficient(row) / &coefficient(other)), &other.form),
            relation: row.relation.max(other.relation),
            sort: row.sort,
        };
        if let Some(pivot) = pivot {
            for row in rows.iter() {
                self.add(cancel(row, &pivot));
            }
            return Elimination {
                variable,
                constraints: vec![pivot],
            };
        }
        let (lowers, uppers): (Vec<_>, Vec<_>) =
            rows.iter().partition(|row| coefficient(row).is_negative());
        for lower in &lowers {
            for upper in &uppers {
                self.add(cancel(lower, upper));
            }
        }
        Elimination {
            variable,
            constraints: rows,
        }
    }
}

fn sum_hash(form: &Linear) -> u64 {
    let mut hasher = FxHasher::default();
    let flips = form.monomials[0].1.is_negative();
    for (atom, coefficient) in &form.monomials {
        (atom, coefficient.is_negative() != flips, coefficient.abs()).hash(&mut hasher);
    }
    hasher.finish()
}

/// How a new constraint stands to an old one.
enum Overlap {
    Unrelated,
    Implied,
    Tighter,
    /// Together they are an equation.
    Pinned,
    Conflict,
}

fn compare(old: &Constraint, new: &Constraint) -> Overlap {
    let a = &old.form.monomials;
    let b = &new.form.monomials;
    let same = a == b;
    let opposite =
        || a.len() == b.len() && a.iter().zip(b).all(|((x, c), (y, d))| x == y && *c == -d);
    if !same && !opposite() {
        return Overlap::Unrelated;
    }
    // The value of the new form where the old one is 0.
    let gap = if same {
        &new.form.constant - &old.form.constant
    } else {
        &new.form.constant + &old.form.constant
    };
    let allows = |relation, sign: std::cmp::Ordering| {
        if sign.is_eq() {
            relation != Relation::Lt
        } else {
            sign.is_lt() && relation != Relation::Eq
        }
    };
    match (old.relation, new.relation) {
        (Relation::Eq, relation) if allows(relation, gap.sign()) => Overlap::Implied,
        (relation, Relation::Eq)
            if allows(
                relation,
                if same {
                    gap.sign().reverse()
                } else {
                    gap.sign()
                },
            ) =>
        {
            Overlap::Tighter
        }
        (Relation::Eq, _) | (_, Relation::Eq) => Overlap::Conflict,
        _ if same && (gap.sign(), new.relation) > (std::cmp::Ordering::Equal, old.relation) => {
            Overlap::Tighter
        }
        _ if same => Overlap::Implied,
        _ if gap.is_negative() => Overlap::Unrelated,
        (Relation::Le, Relation::Le) if gap.is_zero() => Overlap::Pinned,
        _ => Overlap::Conflict,
    }
}

impl Elimination {
    pub fn is_equation(&self) -> bool {
        self.constraints[0].relation == Relation::Eq
    }

    /// A value for the variable that satisfies its constraints wherever their projection holds.
    pub fn value(&self, terms: &mut Terms) -> Term {
        let sort = terms.sort(self.variable);
        if self.is_equation() {
            return self.constraints[0]
                .form
                .solved_for(self.variable)
                .to_term(terms, sort);
        }
        let [lower, upper] = [true, false].map(|lower| self.tightest(terms, lower));
        let mut offset = |bound, op| {
            let one = terms.number(Rational::ONE, sort);
            terms.make(op, &[bound, one])
        };
        match (lower, upper) {
            (Some(bound), _) | (_, Some(bound)) if sort == Sort::INT => bound,
            (Some(lower), None) => offset(lower, Op::Add),
            (None, Some(upper)) => offset(upper, Op::Sub),
            (Some(lower), Some(upper)) => {
                let sum = terms.make(Op::Add, &[lower, upper]);
                let two = terms.number(2.into(), sort);
                terms.make(Op::Divide, &[sum, two])
            }
            (None, None) => self.variable,
        }
    }

    /// The greatest lower bound, or the least upper one. Over Int it is rounded inwards.
    fn tightest(&self, terms: &mut Terms, lower: bool) -> Option<Term> {
        let mut tightest = None;
        for row in &self.constraints {
            let Some(coefficient) = row
                .form
                .coefficient(self.variable)
                .filter(|coefficient| coefficient.is_negative() == lower)
            else {
                continue;
            };
            let mut form = row.form.solved_for(self.variable);
            let bound = if row.sort == Sort::INT && !coefficient.is_unit() {
                // `div` rounds down for a positive divisor, and up for a negative one.
                form.scale(coefficient);
                let operands = [
                    form.to_term(terms, Sort::INT),
                    terms.number(coefficient.clone(), Sort::INT),
                ];
                terms.make(Op::Div, &operands)
            } else {
                form.to_term(terms, row.sort)
            };
            tightest = Some(tightest.map_or(bound, |known| {
                let better = terms.make(if lower { Op::Gt } else { Op::Lt }, &[bound, known]);
                terms.ite(better, bound, known)
            }));
        }
        tightest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use smelt_core::random::Random;

    // A system takes any terms for its atoms.
    const X: Term = Term::TRUE;
    const Y: Term = Term::FALSE;

    fn holds(constraint: &Constraint, x: &Rational, y: &Rational) -> bool {
        let mut value = constraint.form.constant.clone();
        for (atom, coefficient) in &constraint.form.monomials {
            value = &value + &(coefficient * if *atom == X { x } else { y });
        }
        match constraint.relation {
            Relation::Eq => value.is_zero(),
            Relation::Le => value.sign().is_le(),
            Relation::Lt => value.is_negative(),
        }
    }

    fn random_constraint(random: &mut Random, sort: Sort) -> Constraint {
        let mut number = || Rational::from(random.below(5) as i64 - 2);
        let mut form = Linear {
            monomials: vec![(X, number()), (Y, number())],
            constant: number(),
        };
        form.merge();
        let relation = [
            Relation::Eq,
            Relation::Le,
            Relation::Le,
            Relation::Lt,
            Relation::Lt,
        ][random.index(5)];
        Constraint {
            form,
            relation,
            sort,
        }
    }

    /// Where `y` is whole, the bounds of `x` are halves, so quarters find a real between them if there is one.
    #[test]
    fn eliminating_a_variable_gives_exactly_the_projection() {
        let mut random = Random::new(1);
        for (sort, steps) in [(Sort::REAL, 4), (Sort::INT, 1)] {
            let grid: Vec<_> = (-10 * steps..=10 * steps)
                .map(|n| &Rational::from(n) / &steps.into())
                .collect();
            let mut eliminated = 0;
            for _ in 0..300 {
                let before: Vec<_> = (0..3)
                    .map(|_| random_constraint(&mut random, sort))
                    .collect();
                let mut system = System::new([X], before.clone());
                if system
                    .eliminate(100, Some(100), &Fuel::new(usize::MAX))
                    .is_empty()
                {
                    continue;
                }
                eliminated += 1;
                let is_infeasible = system.infeasible;
                let after = system.into_constraints();
                assert!(
                    after
                        .iter()
                        .all(|constraint| constraint.form.coefficient(X).is_none())
                );
                for y in (-3..=3).map(Rational::from) {
                    let has_x = grid
                        .iter()
                        .any(|x| before.iter().all(|constraint| holds(constraint, x, &y)));
                    let is_allowed =
                        !is_infeasible && after.iter().all(|constraint| holds(constraint, &y, &y));
                    assert_eq!(is_allowed, has_x, "{before:?} at {y}");
                }
            }
            assert!(eliminated > 100, "{eliminated}");
        }
    }
}
