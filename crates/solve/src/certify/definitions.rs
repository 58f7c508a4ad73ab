//! The definitions that the obligations of a step assume, and those that are goals.
//!
//! A definition that is not recursive only abbreviates, so it holds in any scope. A recursive definition counts as an
//! assertion. A definition that only the wanted script has is assumed, unless the given script has its symbol: then it
//! is a goal.

use rustc_hash::FxHashSet;

use super::implication::Obstacle;
use super::query::Definitions;
use smelt_core::script::Command;
use smelt_core::term::{Has, Term, Terms, Walk};

/// The `Op::Definition`, if `command` gives a term a name.
pub fn abbreviation(terms: &mut Terms, command: Command) -> Option<Term> {
    match command {
        Command::Define(definition) | Command::Label(definition) => Some(definition),
        Command::Assert {
            term,
            name: Some(name),
        } => Some(terms.definition(name, &[], term)),
        _ => None,
    }
}

/// The abbreviations among `commands`, of all scopes.
pub fn definitions_of(terms: &mut Terms, commands: &[Command]) -> Result<Definitions, Obstacle> {
    let mut definitions = Definitions::default();
    for &command in commands {
        if let Some(definition) = abbreviation(terms, command) {
            let earlier = definitions.insert(terms.defined(definition), definition);
            if earlier.is_some_and(|earlier| earlier != definition) {
                return Err(Obstacle::Redefinition);
            }
        }
    }
    Ok(definitions)
}

/// The definitions of `wanted` by which any model of `given` can be extended, in their order. These define new symbols
/// and do not recurse, even if they are written as recursive.
pub fn new_definitions(terms: &mut Terms, given: &[Command], wanted: &[Command]) -> Vec<Term> {
    let mut taken = FxHashSet::default();
    for command in given {
        taken.extend(command.introduces(terms));
    }
    let mut definitions = Vec::new();
    let mut walk = Walk::default();
    for &command in wanted {
        let group = match command {
            Command::DefineRec(group) if !recurses(terms, group, &mut walk) => {
                terms.args(group).to_vec()
            }
            _ => Vec::from_iter(abbreviation(terms, command)),
        };
        for definition in group {
            if taken.insert(terms.defined(definition)) {
                definitions.push(definition);
            }
        }
    }
    definitions
}

/// Whether a body in `group` mentions a symbol that the group defines.
fn recurses(terms: &Terms, group: Term, walk: &mut Walk) -> bool {
    let own = FxHashSet::from_iter(Command::DefineRec(group).introduces(terms));
    walk.clear();
    for &definition in terms.args(group) {
        let (_, body) = terms.binder(definition);
        walk.reach(terms, body);
    }
    let mut symbols = walk.order().iter().filter_map(|&term| terms.symbol(term));
    symbols.any(|symbol| own.contains(&symbol))
}

/// The definitions that `formulas` depend on, outside the terms that `walk` has seen.
pub fn definitions_for(
    terms: &Terms,
    definitions: &Definitions,
    formulas: &[Term],
    walk: &mut Walk,
) -> Vec<Term> {
    if definitions.is_empty() {
        return Vec::new();
    }
    closure(terms, formulas, walk, |term| {
        definitions.get(&terms.symbol(term)?).copied()
    })
}

/// The formulas that `explain` gives for the terms in `roots`, and for the terms in those formulas, each once. The
/// terms that `walk` has seen are left out.
pub fn closure(
    terms: &Terms,
    roots: &[Term],
    walk: &mut Walk,
    explain: impl Fn(Term) -> Option<Term>,
) -> Vec<Term> {
    let mut formulas = roots.to_vec();
    let mut added = FxHashSet::default();
    let mut done = 0;
    while let Some(&formula) = formulas.get(done) {
        for &term in walk.reach_where(terms, formula, |term| terms.has(term, Has::Symbol)) {
            formulas.extend(explain(term).filter(|&formula| added.insert(formula)));
        }
        done += 1;
    }
    formulas.split_off(roots.len())
}
