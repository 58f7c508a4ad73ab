//! Passes for strings.

pub(crate) mod lengths;

use indexmap::IndexMap;

use smelt_core::term::{Automaton, Has, Op, Term, Terms};
use smelt_core::toolkit::Fuel;

/// For each string that some of the `conjuncts` hold to fixed languages, the automaton of its possible values.
pub(crate) fn asserted_languages(
    terms: &Terms,
    conjuncts: &[Term],
    fuel: &mut Fuel,
) -> IndexMap<Term, Automaton> {
    let mut memberships = IndexMap::<Term, Vec<(Term, bool)>>::new();
    for &conjunct in conjuncts {
        let (atom, positive) = terms.unsigned(conjunct);
        if let Some([string, language]) = terms.matches(atom, Op::StrInRe)
            && !terms.has(language, Has::Symbol)
        {
            memberships
                .entry(string)
                .or_default()
                .push((language, positive));
        }
    }
    let mut automata = IndexMap::new();
    for (string, languages) in memberships {
        if fuel.is_empty() {
            break;
        }
        let automaton = Automaton::of(terms, &languages);
        fuel.spend(automaton.as_ref().map_or(Automaton::MAX_WORK, |it| it.work));
        automata.extend(automaton.map(|automaton| (string, automaton)));
    }
    automata
}
