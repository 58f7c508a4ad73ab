//! A Horn clause, taken apart.

use smelt_core::analysis::conjuncts;
use smelt_core::term::{Has, Op, Sort, Symbol, SymbolKind, Term, Terms, Walk};
use smelt_core::toolkit::Fuel;

/// `premises and constraints => head`, for all values of the variables.
#[derive(Clone, Default)]
pub struct Clause {
    pub premises: Vec<Term>,
    /// They have no declared symbol and no binder.
    pub constraints: Vec<Term>,
    /// `None` stands for `false`, and makes the clause a query.
    pub head: Option<Term>,
    /// The assertion, while the clause is as it was read.
    pub written: Option<Term>,
}

pub fn predicate(terms: &Terms, atom: Term) -> Option<Symbol> {
    terms
        .applied(atom, SymbolKind::Declared)
        .filter(|_| terms.sort(atom) == Sort::BOOL)
}

/// The variables under `roots`, each once.
pub fn variables(
    terms: &Terms,
    roots: impl IntoIterator<Item = Term>,
    walk: &mut Walk,
) -> Vec<Term> {
    walk.clear();
    for root in roots {
        walk.reach_where(terms, root, |term| terms.has(term, Has::Variable));
    }
    walk.order()
        .iter()
        .copied()
        .filter(|&term| terms.op(term) == Op::Variable)
        .collect()
}

/// So many operands cost as much as one term, since most are only looked at.
const OPERANDS_PER_TERM: usize = 8;

/// The work of the last call of [`variables`] with this `walk`.
pub fn work_of(terms: &Terms, walk: &Walk) -> usize {
    let cost = |&term: &Term| 1 + terms.args(term).len() / OPERANDS_PER_TERM;
    walk.order().iter().map(cost).sum()
}

impl Clause {
    /// `None` unless each of `formulas` is a Horn clause.
    pub fn read_all(terms: &mut Terms, formulas: &[Term], fuel: &mut Fuel) -> Option<Vec<Self>> {
        let mut clauses = Vec::new();
        let mut interpreted = Walk::default();
        for &formula in formulas {
            let clause = Self::read(terms, formula)?;
            fuel.try_spend(clause.parts().count())?;
            let arguments = clause.atoms().flat_map(|atom| terms.args(atom));
            for &root in arguments.chain(&clause.constraints) {
                interpreted.reach(terms, root);
            }
            clauses.push(clause);
        }
        let is_declared = |&term: &Term| terms.applied(term, SymbolKind::Declared).is_some();
        (!interpreted.order().iter().any(is_declared)).then_some(clauses)
    }

    fn read(terms: &mut Terms, formula: Term) -> Option<Self> {
        let mut body = formula;
        while terms.op(body) == Op::Forall {
            body = terms.binder(body).1;
        }
        if [Has::Binder, Has::Parameter, Has::Label]
            .into_iter()
            .any(|what| terms.has(body, what))
        {
            return None;
        }
        let mut clause = Self {
            written: Some(formula),
            ..Self::default()
        };
        let violation = terms.not(body);
        for part in conjuncts(terms, &[violation]) {
            let (atom, positive) = terms.unsigned(part);
            match predicate(terms, atom) {
                None => clause.constraints.push(part),
                Some(_) if positive => clause.premises.push(atom),
                Some(_) if clause.head.is_none() => clause.head = Some(atom),
                Some(_) => return None,
            }
        }
        Some(clause)
    }

    /// The applications of predicates.
    pub fn atoms(&self) -> impl Iterator<Item = Term> {
        self.premises.iter().copied().chain(self.head)
    }

    pub fn parts(&self) -> impl Iterator<Item = Term> {
        self.atoms().chain(self.constraints.iter().copied())
    }

    pub fn tail(&self, terms: &mut Terms) -> Term {
        terms.and(&[&self.premises[..], &self.constraints[..]].concat())
    }

    pub fn formula(&self, terms: &mut Terms, walk: &mut Walk) -> Term {
        if let Some(formula) = self.written {
            return formula;
        }
        let mut variables = variables(terms, self.parts(), walk);
        // CHC-COMP wants a quantifier on each clause.
        if variables.is_empty() {
            variables.push(terms.variable("unused", Sort::BOOL));
        }
        let tail = self.tail(terms);
        let implication = terms.make(Op::Implies, &[tail, self.head.unwrap_or(Term::FALSE)]);
        terms.quantify(true, &variables, implication)
    }
}

/// The value of a predicate, as [`Context::eliminate`](smelt_core::pipeline::Context::eliminate) takes it.
pub fn function(terms: &mut Terms, parameters: &[Term], body: Term) -> Term {
    if parameters.is_empty() {
        body
    } else {
        terms.make(Op::Lambda, &[parameters, &[body]].concat())
    }
}
