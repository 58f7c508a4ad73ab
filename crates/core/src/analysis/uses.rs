//! Which declarations and definitions a script uses.

use super::Asked;
use crate::script::{Command, Script, datatype_group};
use crate::term::{Op, Sort, SortKind, SortMeaning, SortSymbol, Symbol, Table, Term, Terms, Walk};

/// For each command, whether it is one that must stay or one that those depend on.
/// The commands that `stays` accepts count as used in any case.
pub fn used_commands(script: &Script, stays: impl Fn(Command) -> bool) -> Vec<bool> {
    let names_asked = Asked::of(script).names;
    let is_kept =
        |_, command| stays(command) || (names_asked && matches!(command, Command::Label(_)));
    sweep(&script.terms, &script.commands, 0, is_kept)
}

/// Drops the declarations among the first `stale` commands that nothing later uses.
/// See [`InForce::stale`](crate::script::InForce::stale).
pub fn drop_stale(terms: &Terms, commands: &mut Vec<Command>, stale: usize) {
    if stale > 0 {
        let mut used = sweep(terms, commands, stale, |position, _| position >= stale).into_iter();
        commands.retain(|_| used.next() == Some(true));
    }
}

/// A definition comes before its uses, so one sweep from the end follows the whole def/use graph.
fn sweep(
    terms: &Terms,
    commands: &[Command],
    stale: usize,
    stays: impl Fn(usize, Command) -> bool,
) -> Vec<bool> {
    let mut marks = Marks::default();
    let mut walk = Walk::default();
    let mut used = vec![true; commands.len()];
    for (position, &command) in commands.iter().enumerate().rev() {
        let is_used = |&definition: &Term| marks.symbols.get(terms.defined(definition));
        used[position] = match command {
            _ if stays(position, command) => true,
            Command::Declare(symbol) => marks.symbols.get(symbol),
            Command::Define(definition) | Command::Label(definition) => is_used(&definition),
            // A recursive definition is an axiom, and may have no model.
            Command::DefineRec(group) => {
                terms.args(group).iter().any(is_used)
                    || (position >= stale && is_recursive(terms, group))
            }
            Command::DeclareSort(_) | Command::DeclareDatatypes { .. } => {
                command.sorts().any(|symbol| marks.sort_symbols.get(symbol))
            }
            _ => true,
        };
        if !used[position] {
            continue;
        }
        marks.declaration(terms, command);
        if let Some(root) = command.root() {
            for &term in walk.reach(terms, root) {
                marks.term(terms, term);
            }
        }
    }
    used
}

fn is_recursive(terms: &Terms, group: Term) -> bool {
    let first = terms.args(group)[0];
    let mut walk = Walk::default();
    // Terms older than the group's symbols cannot mention them.
    let is_own = |&term: &Term| {
        !matches!(terms.op(term), Op::Variable | Op::Definition)
            && terms.symbol(term) >= terms.symbol(first)
    };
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
                if let SortKind::User(symbol) | SortKind::Parameter(symbol) = terms.sorts.kind(part)
                {
                    self.sort_symbols.set(symbol, true);
                }
            });
        }
    }

    fn signature(&mut self, terms: &Terms, symbol: Symbol) {
        for &sort in terms
            .params(symbol)
            .iter()
            .chain([&terms.info(symbol).sort])
        {
            self.sort(terms, sort);
        }
    }

    #[inline]
    fn term(&mut self, terms: &Terms, term: Term) {
        self.sort(terms, terms.sort(term));
        if let Some(symbol) = terms
            .symbol(term)
            .filter(|_| terms.op(term) != Op::Definition)
        {
            if !std::mem::replace(self.symbols.at(symbol), true) {
                self.signature(terms, symbol);
            }
        } else if terms.op(term) == Op::SortMention {
            self.sort_symbols.set(terms.head(term).sort_symbol(), true);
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
                let constructors = datatype_group(first, count)
                    .flat_map(|datatype| terms.constructors_of(datatype));
                for &constructor in constructors {
                    self.signature(terms, constructor);
                }
            }
            _ => {}
        }
    }
}
