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

/// The extent of each symbol in `commands`.
pub fn symbol_extents(terms: &Terms, commands: &[Command]) -> Table<Symbol, Extent> {
    let mut extents = Extents::default();
    extents.find(terms, commands, Term::default());
    extents.of_symbol
}

/// The tables are as long as the store, so they are reused from one session to the next.
#[derive(Default)]
struct Extents {
    walk: Walk,
    of_term: Table<Term, Extent>,
    of_symbol: Table<Symbol, Extent>,
    /// The symbols that have an extent, in order.
    symbols: Vec<Symbol>,
}

impl Extents {
    /// Finds the extents in `commands`, and forgets the earlier ones. Only terms from `oldest` on are looked at.
    fn find(&mut self, terms: &Terms, commands: &[Command], oldest: Term) {
        for symbol in self.symbols.drain(..) {
            self.of_symbol.set(symbol, None);
        }
        self.walk.clear();
        let matters = |term| term >= oldest && terms.has(term, Has::Symbol);
        for (at, command) in (0..).zip(commands) {
            if let Some(root) = command.root().filter(|&root| matters(root)) {
                self.walk.reach_where(terms, root, matters);
                widen(self.of_term.at(root), (at, at));
            }
        }
        for &term in self.walk.order().iter().rev() {
            let extent = self
                .of_term
                .at(term)
                .take()
                .expect("a root or an operand of a later term");
            for &arg in terms.args(term).iter().filter(|&&arg| matters(arg)) {
                widen(self.of_term.at(arg), extent);
            }
            if let Some(symbol) = terms.symbol(term) {
                if self.of_symbol.get(symbol).is_none() {
                    self.symbols.push(symbol);
                }
                widen(self.of_symbol.at(symbol), extent);
            }
        }
        self.symbols.sort_unstable();
    }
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
        let mut extents = Extents::default();
        for session in self.sessions() {
            let commands = &self.commands[session.clone()];
            extents.find(&self.terms, commands, oldest);
            for command in commands {
                if let Command::Declare(symbol) = *command {
                    extents.of_symbol.set(symbol, None);
                }
            }
            let frames = Frames::of(&self.terms, commands, &mut false);
            let fresh = extents.symbols.iter().copied().filter(|&symbol| {
                symbol >= first && self.terms.info(symbol).kind == SymbolKind::Declared
            });
            additions.extend(fresh.filter_map(|symbol| {
                let (first, last) = extents.of_symbol.get(symbol)?;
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
        let extents = symbol_extents(&self.terms, &self.commands);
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
