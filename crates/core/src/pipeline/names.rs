//! Keeps named terms apart.
//!
//! cvc5 remembers a name by its term. If passes make `(! (> x 0) :named a)` and `(! (>= x 1) :named b)` the
//! same term, or an assertion the same as a named term, its cores and assignments have the wrong
//! names. So the later of the two gets conjuncts that are true, and that no other term has.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::script::{Command, Script};
use crate::term::{Has, Op, Sort, Symbol, Term, Terms};

/// What has been seen so far. In a stream, it lasts from one command to the next.
#[derive(Default)]
pub struct NamedTerms {
    seen: FxHashMap<Term, Seen>,
    marked: u64,
}

#[derive(Clone, Copy)]
struct Seen {
    has_name: bool,
    /// The term as the input had it, if that is known. Terms that were equal there may stay so.
    origin: Option<Term>,
}

/// The formula that `command` asserts or names, and its name.
fn subject(terms: &Terms, command: Command) -> Option<(Term, Option<Symbol>)> {
    match command {
        Command::Assert { term, name } => Some((terms.unannotated(term), name)),
        Command::Label(definition) if terms.sort(definition) == Sort::BOOL => Some((
            terms.unannotated(terms.binder(definition).1),
            Some(terms.defined(definition)),
        )),
        _ => None,
    }
}

impl NamedTerms {
    /// `input` has the commands from which passes made those of `script`.
    pub fn keep_apart(&mut self, script: &mut Script, input: &[Command]) {
        let Script { terms, commands } = script;
        let mut named = FxHashMap::default();
        let mut unnamed = FxHashSet::default();
        for (formula, name) in input.iter().filter_map(|&command| subject(terms, command)) {
            match name {
                Some(name) => _ = named.insert(name, formula),
                None => _ = unnamed.insert(formula),
            }
        }
        for command in commands {
            let Some((formula, name)) = subject(terms, *command) else {
                continue;
            };
            let origin = match name {
                Some(name) => named.get(&name).copied(),
                None => unnamed.get(&formula).copied(),
            };
            let has_name = name.is_some();
            let earlier = self.seen.get(&formula).copied();
            let is_confused = earlier
                .is_some_and(|earlier| (has_name || earlier.has_name) && earlier.origin != origin);
            if is_confused && !terms.has(formula, Has::Label) {
                self.mark(terms, command);
            } else if has_name || earlier.is_none() {
                self.seen.insert(formula, Seen { has_name, origin });
            }
        }
    }

    /// The conjuncts spell a new number in binary, with `true` and `(not false)` for digits.
    fn mark(&mut self, terms: &mut Terms, command: &mut Command) {
        self.marked += 1;
        let digits = [terms.make(Op::Not, &[Term::FALSE]), Term::TRUE];
        let mark: Vec<_> = (0..=self.marked.ilog2())
            .map(|bit| digits[(self.marked >> bit & 1) as usize])
            .collect();
        match command {
            Command::Assert { term, .. } => {
                *term = terms.make(Op::And, &[&[*term], &mark[..]].concat())
            }
            Command::Label(definition) => {
                let marked = terms.make(Op::And, &[terms.args(*definition), &mark[..]].concat());
                *definition = terms.rebuild(*definition, &[marked]);
            }
            _ => {}
        }
    }
}
