//! Declarations for the symbols that a pass has made up.

use super::{Command, Frames, Script};
use crate::term::{Has, Symbol, SymbolKind, Table, Term, Terms, Walk};

/// The positions of the first and the last command in which something occurs, if any does.
pub type Extent = Option<(u32, u32)>;

fn widen(extent: &mut Extent, (first, last): (u32, u32)) {
    *extent = Some(extent.map_or((first, last), |(known_first, known_last)| {
        (first.min(known_first), last.max(known_last))
    }));
}

/// The extent of each symbol in `commands`, and the symbols that have one. Only terms from
/// `oldest` on are looked at.
pub fn symbol_extents(
    terms: &Terms,
    commands: &[Command],
    oldest: Term,
) -> (Table<Symbol, Extent>, Vec<Symbol>) {
    let mut walk = Walk::default();
    let mut extents = Table::<Term, Extent>::default();
    for (at, root) in (0..)
        .zip(commands)
        .filter_map(|(at, command)| Some((at, command.root()?)))
    {
        walk.reach_where(terms, root, |term| {
            term >= oldest && terms.has(term, Has::Symbol)
        });
        widen(extents.at(root), (at, at));
    }
    let mut of_symbol = Table::<Symbol, Extent>::default();
    let mut symbols = Vec::new();
    for &term in walk.order().iter().rev() {
        let extent = extents
            .get(term)
            .expect("a root or an operand of a later term");
        for &arg in terms.args(term).iter() {
            widen(extents.at(arg), extent);
        }
        if let Some(symbol) = terms.symbol(term) {
            if of_symbol.get(symbol).is_none() {
                symbols.push(symbol);
            }
            widen(of_symbol.at(symbol), extent);
        }
    }
    symbols.sort_unstable();
    (of_symbol, symbols)
}

impl Script {
    /// Declares the free symbols from `first` on that terms from `oldest` on use, where all their uses see them.
    #[doc(hidden)]
    pub fn declare_fresh(&mut self, first: Symbol, oldest: Term) {
        if !self.terms.symbols[first.0 as usize..]
            .iter()
            .any(|info| info.kind == SymbolKind::Declared)
        {
            return;
        }
        let mut additions = Vec::new();
        for session in self.sessions() {
            let commands = &self.commands[session.clone()];
            let (mut extents, symbols) = symbol_extents(&self.terms, commands, oldest);
            for command in commands {
                if let Command::Declare(symbol) = *command {
                    extents.set(symbol, None);
                }
            }
            let frames = Frames::of(&self.terms, commands, &mut false);
            let fresh = symbols.into_iter().filter(|&symbol| {
                symbol >= first && self.terms.info(symbol).kind == SymbolKind::Declared
            });
            additions.extend(fresh.filter_map(|symbol| {
                let (first, last) = extents.get(symbol)?;
                Some((
                    session.start + frames.place(first, last) as usize,
                    Command::Declare(symbol),
                ))
            }));
        }
        self.insert_all(additions);
    }
}

impl Script {
    /// Where an assertion uses a symbol that its block declares further down, moves the block's sorts and
    /// free symbols to its start. They depend on nothing else, so the meaning stays.
    pub(crate) fn declare_before_use(&mut self) {
        let (extents, _) = symbol_extents(&self.terms, &self.commands, Term::default());
        for block in self.blocks() {
            let is_late = |position: usize| match self.commands[position] {
                Command::Declare(symbol) => extents
                    .get(symbol)
                    .is_some_and(|(first, _)| (first as usize) < position),
                _ => false,
            };
            if !block.clone().any(is_late) {
                continue;
            }
            let first_term = block
                .clone()
                .find(|&position| self.commands[position].root().is_some());
            let has_no_term =
                |command: &Command| command.is_declaration() && command.root().is_none();
            self.commands[first_term.unwrap_or(block.end)..block.end]
                .sort_by_key(|command| !has_no_term(command));
        }
    }
}
