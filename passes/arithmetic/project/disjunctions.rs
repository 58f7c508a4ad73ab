//! Conjoins disjunctions into one, without the cases and literals that arithmetic makes needless.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use smelt_core::analysis::Constraint;
use smelt_core::term::{Id, Term, Terms};
use smelt_core::toolkit::{Fuel, Polyhedron};

/// A literal with more summands, or a number of more bits, is not looked into.
const SUMMANDS: usize = 200;
const NUMBER_BITS: u64 = 64;

/// A new case is compared with this many of those before it, which are the most like it.
const COMPARED: usize = 16;

/// A conjunction of literals for each case.
pub type Cases = Vec<Vec<Term>>;

/// Some literals, and what is known where they and their context hold.
#[derive(Clone, Default)]
struct Case {
    literals: Vec<Term>,
    shape: Polyhedron,
    /// A bit for each atom of `literals`, and of `shape`. These rule out most implications at once.
    own_atoms: u128,
    all_atoms: u128,
}

pub struct Conjoiner {
    pub fuel: Fuel,

    constraints: FxHashMap<Term, Option<Rc<Constraint>>>,
}

fn atom_bits(constraint: &Constraint) -> u128 {
    constraint
        .form
        .monomials
        .iter()
        .fold(0, |bits, (atom, _)| bits | 1 << (atom.index() % 127))
}

impl Conjoiner {
    pub fn new(fuel: Fuel) -> Self {
        Self {
            fuel,
            constraints: FxHashMap::default(),
        }
    }

    pub fn constraint(&mut self, terms: &Terms, literal: Term) -> Option<Rc<Constraint>> {
        let read = || {
            let (atom, positive) = terms.unsigned(literal);
            let constraint = Constraint::of(terms, atom, positive, &mut { SUMMANDS })?;
            let largest = constraint
                .form
                .monomials
                .iter()
                .map(|(_, factor)| factor.bits())
                .max()?;
            (largest.max(constraint.form.constant.bits()) <= NUMBER_BITS)
                .then(|| Rc::new(constraint))
        };
        self.constraints.entry(literal).or_insert_with(read).clone()
    }

    /// Cases that are equivalent to all of `disjunctions` where the constraints `context` hold.
    /// `None` if the fuel runs out, or if on the way they are more than `most` or multiply rather than add up.
    pub fn conjoin(
        &mut self,
        terms: &Terms,
        context: &[Term],
        disjunctions: &[Cases],
        most: usize,
    ) -> Option<Cases> {
        let Some(context) = self.extended(terms, &Case::default(), context) else {
            return Some(Vec::new());
        };
        let start = Case {
            literals: Vec::new(),
            own_atoms: 0,
            ..context
        };
        let mut cases = vec![start.clone()];
        let mut given = 0;
        for disjunction in disjunctions {
            given += disjunction.len();
            cases = self.product(terms, &cases, disjunction, most.min(8 + 2 * given))?;
        }
        // So far, a literal has only been compared with those before it.
        let tightened = cases.into_iter().filter_map(|mut case| {
            case.literals.reverse();
            let mut literals = self.extended(terms, &start, &case.literals)?.literals;
            literals.reverse();
            Some(literals)
        });
        Some(tightened.collect())
    }

    fn product(
        &mut self,
        terms: &Terms,
        cases: &[Case],
        disjunction: &Cases,
        most: usize,
    ) -> Option<Vec<Case>> {
        // It is rare that more than three quarters of the pairs go.
        if cases.len() * disjunction.len() / 4 > most {
            return None;
        }
        let mut products = Vec::new();
        for (literals, case) in disjunction
            .iter()
            .flat_map(|literals| cases.iter().map(move |case| (literals, case)))
        {
            if let Some(product) = self.extended(terms, case, literals) {
                self.insert(terms, &mut products, product);
            }
            if products.len() > most || self.fuel.is_empty() {
                return None;
            }
        }
        Some(products)
    }

    /// `case` with those of `literals` that it does not imply, unless they contradict it.
    fn extended(&mut self, terms: &Terms, case: &Case, literals: &[Term]) -> Option<Case> {
        let mut case = case.clone();
        for &literal in literals {
            if self.fuel.is_empty() {
                case.literals.push(literal);
                continue;
            }
            if self.implies(terms, &case, literal) {
                continue;
            }
            if let Some(constraint) = self.constraint(terms, literal) {
                case.own_atoms |= atom_bits(&constraint);
                case.all_atoms |= case.own_atoms;
                if !case.shape.add(&constraint, &mut self.fuel) {
                    return None;
                }
            } else if case
                .literals
                .iter()
                .any(|&other| terms.unsigned(other).0 == terms.unsigned(literal).0)
            {
                return None;
            }
            case.literals.push(literal);
        }
        Some(case)
    }

    fn implies(&mut self, terms: &Terms, case: &Case, literal: Term) -> bool {
        self.fuel.spend(2 + case.literals.len() / 8);
        case.literals.contains(&literal)
            || self.constraint(terms, literal).is_some_and(|constraint| {
                atom_bits(&constraint) & !case.all_atoms == 0
                    && case.shape.implies(&constraint, &mut self.fuel)
            })
    }

    /// Adds `new` unless it lies within a recent case, and drops those that lie within it.
    fn insert(&mut self, terms: &Terms, cases: &mut Vec<Case>, new: Case) {
        let mut recent = cases.split_off(cases.len().saturating_sub(COMPARED));
        self.fuel.spend(recent.len() / 4);
        let mut lies_within = |special: &Case, general: &Case| {
            general.own_atoms & !special.all_atoms == 0
                && general
                    .literals
                    .iter()
                    .rev()
                    .all(|&literal| self.implies(terms, special, literal))
        };
        if !recent.iter().any(|general| lies_within(&new, general)) {
            recent.retain(|special| !lies_within(special, &new));
            recent.push(new);
        }
        cases.append(&mut recent);
    }
}
