//! Resolves a predicate away: each clause that uses it is combined with each clause that defines it.
//!
//! A model gives the predicate just what its clauses derive. That takes a quantifier where a clause has
//! a variable that its head lacks, and smelt cannot evaluate one. So while values are kept, such a predicate stays.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::clause::{Clause, function, predicate, variables, work_of};
use smelt_core::error::Result;
use smelt_core::pipeline::Context;
use smelt_core::term::{Op, Substituter, Symbol, Term, Terms, Walk};
use smelt_core::toolkit::Fuel;

/// The numbers of the clauses that have, or once had, a predicate.
#[derive(Default)]
struct Places {
    heads: Vec<usize>,
    /// A clause stands here once for each such premise.
    premises: Vec<usize>,
}

#[derive(Default)]
struct System {
    /// A clause that has been resolved is `None`.
    clauses: Vec<Option<Clause>>,
    places: IndexMap<Symbol, Places, FxBuildHasher>,
    walk: Walk,
    substituter: Substituter,
    fuel: Fuel,
}

/// Resolves predicates away as far as the `fuel` lasts, and gives those that have gone.
pub fn inline(
    context: &mut Context<'_>,
    clauses: &mut Vec<Clause>,
    fuel: Fuel,
) -> Result<Vec<Symbol>> {
    let mut system = System {
        fuel,
        ..System::default()
    };
    for clause in clauses.drain(..) {
        system.add(context.terms(), clause);
    }
    let mut gone = Vec::new();
    for symbol in system.places.keys().copied().collect::<Vec<_>>() {
        let is_live = |number: &usize| system.clauses[*number].is_some();
        let heads: Vec<_> = system.places[&symbol]
            .heads
            .iter()
            .copied()
            .filter(is_live)
            .collect();
        let users: Vec<_> = system.places[&symbol]
            .premises
            .iter()
            .copied()
            .filter(is_live)
            .collect();
        let cloned = |numbers: &[usize]| -> Vec<_> {
            numbers
                .iter()
                .filter_map(|&at| system.clauses[at].clone())
                .collect()
        };
        // The number of clauses must not grow, and each user must have the predicate once.
        if system.fuel.is_empty()
            || heads.len() * users.len() > heads.len() + users.len()
            || users.windows(2).any(|pair| pair[0] == pair[1])
            || heads.iter().any(|head| users.contains(head))
        {
            continue;
        }
        let definitions = cloned(&heads);
        let uses = cloned(&users);
        let sizes = definitions
            .iter()
            .chain(&uses)
            .map(|clause| clause.parts().count());
        system.fuel.spend(sizes.sum());
        // CHC-COMP wants one query. And solvers pay dearly for each further clause with several premises.
        let changes_queries =
            definitions.len() != 1 && uses.iter().any(|clause| clause.head.is_none());
        let copies_branching =
            uses.len() > 1 && definitions.iter().any(|clause| clause.premises.len() > 1);
        if changes_queries || copies_branching {
            continue;
        }
        let copied = system.copies(context.terms(), &definitions, uses.len())
            + system.copies(context.terms(), &uses, definitions.len());
        if system.fuel.try_spend(copied).is_none() {
            continue;
        }
        if context.keeps_values() {
            let (value, has_quantifier) = system.derived(context.terms_mut(), symbol, &definitions);
            // A model map could not evaluate it.
            if has_quantifier && context.lifts_models() {
                continue;
            }
            context.eliminate(symbol, value)?;
        }
        for &number in heads.iter().chain(&users) {
            system.clauses[number] = None;
        }
        for user in &uses {
            for definition in &definitions {
                let resolvent = system.resolve(context.terms_mut(), user, definition, symbol);
                system.add(context.terms(), resolvent);
            }
        }
        gone.push(symbol);
    }
    clauses.extend(system.clauses.into_iter().flatten());
    // CHC-COMP wants the query last.
    clauses.sort_by_key(|clause| clause.head.is_none());
    context.count("inlined", gone.len());
    Ok(gone)
}

impl System {
    fn add(&mut self, terms: &Terms, clause: Clause) {
        let number = self.clauses.len();
        if let Some(symbol) = clause.head.and_then(|head| predicate(terms, head)) {
            self.places.entry(symbol).or_default().heads.push(number);
        }
        for symbol in clause
            .premises
            .iter()
            .filter_map(|&premise| predicate(terms, premise))
        {
            self.places.entry(symbol).or_default().premises.push(number);
        }
        self.clauses.push(Some(clause));
    }

    /// The work that it adds to resolve each of `clauses` with so many `partners`, and not with one.
    fn copies(&mut self, terms: &Terms, clauses: &[Clause], partners: usize) -> usize {
        if partners <= 1 {
            return 0;
        }
        let parts = || clauses.iter().flat_map(Clause::parts);
        variables(terms, parts(), &mut self.walk);
        let size = parts().count() + work_of(terms, &self.walk);
        self.fuel.spend(size);
        size.saturating_mul(partners - 1)
    }

    /// `user` with the tail of `definition` for its premise of `symbol`.
    fn resolve(
        &mut self,
        terms: &mut Terms,
        user: &Clause,
        definition: &Clause,
        symbol: Symbol,
    ) -> Clause {
        let mut resolvent = Clause {
            head: user.head,
            constraints: user.constraints.clone(),
            ..Clause::default()
        };
        for &premise in &user.premises {
            if predicate(terms, premise) != Some(symbol) {
                resolvent.premises.push(premise);
                continue;
            }
            let arguments = terms.args(premise).to_vec();
            let instance = self.instance(terms, definition, &arguments);
            resolvent.premises.extend(instance.premises);
            resolvent.constraints.extend(instance.constraints);
        }
        resolvent
    }

    /// The tail under which `definition` derives its predicate of `arguments`, with new variables for the rest.
    fn instance(&mut self, terms: &mut Terms, definition: &Clause, arguments: &[Term]) -> Clause {
        let parameters = definition
            .head
            .map_or(Vec::new(), |head| terms.args(head).to_vec());
        let mut values = IndexMap::<Term, Term, FxBuildHasher>::default();
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            if terms.op(parameter) == Op::Variable {
                values.entry(parameter).or_insert(argument);
            }
        }
        for variable in variables(terms, definition.parts(), &mut self.walk) {
            values
                .entry(variable)
                .or_insert_with(|| terms.copy_variable(variable));
        }
        let (old, new): (Vec<_>, Vec<_>) = values.into_iter().unzip();
        let lists = [&parameters, &definition.premises, &definition.constraints]
            .map(|list| terms.list(list));
        let whole = terms.list(&lists);
        let whole = self.substituter.substitute(terms, whole, &old, &new);
        self.fuel.spend(self.substituter.work());
        let [parameters, premises, mut constraints] =
            [0, 1, 2].map(|at| terms.args(terms.args(whole)[at]).to_vec());
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            if parameter != argument {
                constraints.push(terms.eq(argument, parameter));
            }
        }
        Clause {
            premises,
            constraints,
            ..Clause::default()
        }
    }

    /// What `definitions` derive of `symbol`, as a lambda, and whether that takes a quantifier.
    fn derived(
        &mut self,
        terms: &mut Terms,
        symbol: Symbol,
        definitions: &[Clause],
    ) -> (Term, bool) {
        let parameters = terms.parameters(symbol);
        let mut cases = Vec::new();
        for definition in definitions {
            cases.push(self.instance(terms, definition, &parameters).tail(terms));
        }
        let known: FxHashSet<_> = parameters.iter().collect();
        let mut locals = variables(terms, cases.iter().copied(), &mut self.walk);
        locals.retain(|variable| !known.contains(variable));
        let mut body = terms.or(&cases);
        if !locals.is_empty() {
            body = terms.make(Op::Exists, &[&locals[..], &[body]].concat());
        }
        (function(terms, &parameters, body), !locals.is_empty())
    }
}
