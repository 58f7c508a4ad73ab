//! Edits of which commands there are, of their order, and of names.

use rustc_hash::FxHashSet;

use super::Context;
use crate::analysis::{Asked, Needs, used_commands};
use crate::error::{Error, Result};
use crate::script::{Command, Script};
use crate::term::{Has, Name, SortSymbol, Symbol, SymbolKind};

impl Context<'_> {
    /// Drops the declarations and definitions that `may_go` accepts and that nothing can use. Gives their number.
    pub fn drop_unused(&mut self, may_go: impl Fn(Command) -> bool) -> usize {
        self.start_sweep();
        let script = &*self.script;
        let asked = Asked::of(script);
        if self.is_streaming() || asked.is_open_ended() {
            return 0;
        }
        let shows_model = self.environment.counts_models || (asked.model && !self.has_map());
        let is_polymorphic = script
            .assertions()
            .any(|formula| script.terms.has(formula, Has::Parameter));
        let stays = |command| match command {
            _ if !may_go(command) => true,
            Command::Declare(_) => shows_model,
            // A polymorphic assertion speaks of every sort there is.
            Command::DeclareSort(_) | Command::DeclareDatatypes { .. } => is_polymorphic,
            Command::Define(definition) => script.terms.is_axiom(definition),
            _ => false,
        };
        let used = used_commands(script, stays);
        self.script.retain(&used);
        used.iter().filter(|&&is_used| !is_used).count()
    }

    /// Drops each command whose entry in `kept` is false.
    ///
    /// # Errors
    /// `kept` does not have an entry for each command.
    pub fn retain(&mut self, kept: &[bool]) -> Result<()> {
        if kept.len() != self.script.commands.len() {
            return Err(Error::failed("`retain` takes an entry for each command"));
        }
        self.start_moving()?;
        self.script.retain(kept);
        Ok(())
    }

    /// Puts each command before the one that is now at its position.
    ///
    /// # Errors
    /// A position is past the end.
    pub fn insert(&mut self, additions: Vec<(usize, Command)>) -> Result<()> {
        let end = self.script.commands.len();
        if additions.iter().any(|&(position, _)| position > end) {
            return Err(Error::failed(
                "`insert` has a position past the last command",
            ));
        }
        self.start_moving()?;
        self.is_unsettled |= !additions.is_empty();
        self.script.insert_all(additions);
        self.settle()
    }

    /// Puts `commands` in the place of all there are, for a pass whose job is the shape of the script. Such a pass
    /// answers itself for what is frozen, and for what the script asks.
    ///
    /// # Errors
    /// An addition still waits for [`Self::complete`].
    pub fn set_commands(&mut self, commands: Vec<Command>) -> Result<()> {
        self.start_moving()?;
        self.is_unsettled |= commands != self.script.commands;
        self.script.commands = commands;
        self.settle()
    }

    /// Sets a solver's option at the start and after each reset, and nowhere else.
    pub fn set_option(&mut self, key: &str, value: &str) {
        self.start_sweep();
        let key = self.script.terms.names.intern(key);
        let value = self.script.terms.names.intern(value);
        self.script.set_option(key, value);
    }

    /// The logic that some commands need.
    pub fn needs(&mut self, commands: std::ops::Range<usize>) -> Needs {
        Needs::of(self.script, commands)
    }

    /// Records what a lifted core calls an assertion that this pass has named.
    pub fn alias(&mut self, name: Symbol, alias: String) {
        self.environment.log.aliased(name, alias);
    }

    /// Numbers symbols as `x1`, `x2`, ..., variables as `y1`, ... and sorts as `S1`, ..., in the order
    /// given. The names in `wanted` stay. An unknown command may use any name, so with one only variables change.
    pub fn rename<'w>(
        &mut self,
        symbols: &[Symbol],
        sorts: &[SortSymbol],
        wanted: impl Iterator<Item = &'w str>,
    ) {
        let mut kept: FxHashSet<_> = wanted
            .filter_map(|name| self.script.terms.names.find(name.as_bytes()))
            .collect();
        if Asked::of(self.script).unknown {
            kept.extend(global_names(self.script));
        }
        let terms = &mut self.script.terms;
        self.environment.former_names.push(terms.save_names());
        terms.names.reserve(3 * symbols.len());
        let [mut constants, mut variables, mut sort_names] = ['x', 'y', 'S'].map(Series::new);
        for &symbol in symbols {
            let info = &mut terms.symbols[symbol.0 as usize];
            if !kept.contains(&info.name) {
                let series = if info.kind == SymbolKind::Variable {
                    &mut variables
                } else {
                    &mut constants
                };
                info.name = series.next(&mut terms.names, &kept);
            }
        }
        for &sort in sorts {
            let info = &mut terms.sort_symbols[sort.0 as usize];
            if !kept.contains(&info.name) {
                info.name = sort_names.next(&mut terms.names, &kept);
            }
        }
    }
}

fn global_names(script: &Script) -> Vec<Name> {
    let terms = &script.terms;
    let symbols = terms
        .symbols
        .iter()
        .filter(|info| info.kind != SymbolKind::Variable);
    symbols
        .map(|info| info.name)
        .chain(terms.sort_symbols.iter().map(|info| info.name))
        .collect()
}

/// The names that are one letter and a number.
struct Series {
    text: String,
    last: u64,
}

impl Series {
    fn new(letter: char) -> Self {
        Self {
            text: letter.into(),
            last: 0,
        }
    }

    fn next(&mut self, names: &mut crate::term::Names, taken: &FxHashSet<Name>) -> Name {
        loop {
            self.last += 1;
            self.text.truncate(1);
            self.text.push_str(itoa::Buffer::new().format(self.last));
            let name = names.intern(&self.text);
            if !taken.contains(&name) {
                return name;
            }
        }
    }
}
