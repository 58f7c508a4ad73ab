//! Which declarations and definitions a script uses.

use super::Asked;
use crate::script::{Command, Script, datatype_group};
use crate::term::{Op, Sort, SortKind, SortMeaning, SortSymbol, Symbol, Table, Term, Terms, Walk};

/// For each command, whether it is one that must stay or one that those depend on.
/// The commands that `stays` accepts count as used in any case.
pub fn used_commands(script: &Script, stays: impl Fn(Command) -> bool) -> Vec<bool> {
    sweep(script, 0, |_, command| stays(command))
}

/// Drops the declarations among the first `stale` commands that nothing later uses.
/// See [`InForce::stale`](crate::script::InForce::stale).
pub fn drop_stale(script: &mut Script, stale: usize) {
    if stale > 0 {
        script.retain(&sweep(script, stale, |at, _| at >= stale));
    }
}

/// A definition comes before its uses, so one sweep from the end follows the whole def/use graph.
fn sweep(script: &Script, stale: usize, stays: impl Fn(usize, Command) -> bool) -> Vec<bool> {
    let (terms, asked) = (&script.terms, Asked::of(script));
    let (mut marks, mut walk) = (Marks::default(), Walk::default());
    let mut used = vec![true; script.commands.len()];
    for (at, &command) in script.commands.iter().enumerate().rev() {
        used[at] = match command {
            _ if stays(at, command) => true,
            Command::Declare(symbol) => marks.symbols.get(symbol),
            Command::Define(definition) => marks.symbols.get(terms.defined(definition)),
            Command::Label(definition) => asked.names || marks.symbols.get(terms.defined(definition)),
            // A recursive definition is an axiom, and may have no model.
            Command::DefineRec(group) => {
                terms.args(group).iter().any(|&definition| marks.symbols.get(terms.defined(definition)))
                    || (at >= stale && is_recursive(terms, group))
            }
            Command::DeclareSort(symbol) => marks.sort_symbols.get(symbol),
            Command::DeclareDatatypes { first, count } => {
                datatype_group(first, count).any(|symbol| marks.sort_symbols.get(symbol))
            }
            _ => true,
        };
        if used[at] {
            marks.declaration(terms, command);
            let reached = command.root().map_or(&[][..], |root| walk.reach(terms, root));
            reached.iter().for_each(|&term| marks.term(terms, term));
        }
    }
    used
}

fn is_recursive(terms: &Terms, group: Term) -> bool {
    let (first, mut walk) = (terms.args(group)[0], Walk::default());
    // Terms older than the group's symbols cannot mention them.
    let is_own = |&term: &Term| terms.op(term) == Op::Apply && terms.symbol(term) >= terms.symbol(first);
    walk.reach(terms, group).iter().any(is_own)
}

#[derive(Default)]
struct Marks {
    symbols: Table<Symbol, bool>,
    sorts: Table<Sort, bool>,
    sort_symbols: Table<SortSymbol, bool>,
}

impl Marks {
    #[inline]
    fn sort(&mut self, terms: &Terms, sort: Sort) {
        if !std::mem::replace(self.sorts.at(sort), true) {
            terms.sorts.each_part(sort, &mut |part| {
                if let SortKind::User(symbol) | SortKind::Parameter(symbol) = terms.sorts.kind(part) {
                    self.sort_symbols.set(symbol, true);
                }
            });
        }
    }

    fn signature(&mut self, terms: &Terms, symbol: Symbol) {
        terms.params(symbol).iter().chain([&terms.info(symbol).sort]).for_each(|&sort| self.sort(terms, sort));
    }

    #[inline]
    fn term(&mut self, terms: &Terms, term: Term) {
        self.sort(terms, terms.sort(term));
        if let Some(symbol) = terms.symbol(term).filter(|_| terms.op(term) != Op::Definition) {
            if !std::mem::replace(self.symbols.at(symbol), true) {
                self.signature(terms, symbol);
            }
        } else if terms.op(term) == Op::SortMention {
            self.sort_symbols.set(SortSymbol(terms.head(term).data), true);
        }
    }

    fn declaration(&mut self, terms: &Terms, command: Command) {
        match command {
            Command::Declare(symbol) => self.signature(terms, symbol),
            Command::DeclareSort(symbol) => {
                if let SortMeaning::Alias { body, .. } = terms.sort_info(symbol).meaning {
                    self.sort(terms, body);
                }
            }
            Command::DeclareDatatypes { first, count } => {
                let constructors = datatype_group(first, count).flat_map(|datatype| terms.constructors_of(datatype));
                constructors.for_each(|&constructor| self.signature(terms, constructor));
            }
            _ => {}
        }
    }
}
