//! The names by which a solver knows symbols and sorts.
//!
//! They differ from the input's where a pass or the printer has renamed, and one name may have stood
//! for several symbols, before a `pop` or a reset.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::smtlib::lexer::{Lexer, Token, unquoted};
use crate::format::smtlib::{Dialect, Printer, Reader};
use crate::script::{Command, InForce, Script};
use crate::term::{Id, SavedNames, SortKind, SortSymbol, Symbol, Terms, quoted};

/// What is in force, without the declarations that a `reset-assertions` has ended and whose names are used again. z3
/// lets a script go on using the other ended ones.
pub struct Visible {
    pub commands: Vec<Command>,
}

impl Visible {
    pub fn of(terms: &Terms, in_force: &InForce) -> Self {
        if in_force.stale == 0 {
            return Self {
                commands: in_force.commands.clone(),
            };
        }
        let mut symbol_names = FxHashSet::default();
        let mut sort_names = FxHashSet::default();
        let mut is_hidden = vec![false; in_force.commands.len()];
        for (at, &command) in in_force.commands.iter().enumerate().rev() {
            let symbols: Vec<_> = command
                .all_symbols(terms)
                .iter()
                .map(|&symbol| terms.info(symbol).name)
                .collect();
            let sorts: Vec<_> = command
                .sorts()
                .map(|sort| terms.sort_info(sort).name)
                .collect();
            is_hidden[at] = at < in_force.stale
                && (symbols.iter().any(|name| symbol_names.contains(name))
                    || sorts.iter().any(|name| sort_names.contains(name)));
            symbol_names.extend(symbols);
            sort_names.extend(sorts);
        }
        // A symbol of a hidden sort could not be written.
        let mut hidden_sorts = FxHashSet::default();
        let mut commands = Vec::new();
        for (&command, mut is_hidden) in in_force.commands.iter().zip(is_hidden) {
            for symbol in command.all_symbols(terms) {
                for &sort in terms
                    .params(symbol)
                    .iter()
                    .chain([&terms.info(symbol).sort])
                {
                    terms.sorts.each_part(sort, &mut |part| {
                        is_hidden |= hidden_sorts.contains(&terms.sorts.kind(part))
                    });
                }
            }
            if is_hidden {
                hidden_sorts.extend(command.sorts().map(SortKind::User));
            } else {
                commands.push(command);
            }
        }
        Self { commands }
    }

    /// The visible symbols, in the order in which they were made.
    pub fn symbols(&self, terms: &Terms) -> Vec<Symbol> {
        let mut symbols: Vec<_> = self
            .commands
            .iter()
            .flat_map(|command| command.all_symbols(terms))
            .collect();
        symbols.sort_unstable();
        symbols
    }

    pub fn sorts(&self) -> impl Iterator<Item = SortSymbol> {
        self.commands.iter().flat_map(|command| command.sorts())
    }
}

#[derive(Default)]
pub struct Vocabulary {
    in_force: InForce,
    /// The names that the printer has given, where they are not the store's.
    written_symbols: FxHashMap<Symbol, String>,
    written_sorts: FxHashMap<SortSymbol, String>,
    /// The input's name for the latest symbol that was written with each name, where the two names differ.
    input_symbols: FxHashMap<String, String>,
    input_sorts: FxHashMap<String, String>,
}

fn note_translation(translations: &mut FxHashMap<String, String>, written: &str, input: &str) {
    if written == input {
        translations.remove(written);
    } else {
        translations.insert(written.into(), input.into());
    }
}

impl Vocabulary {
    /// Takes in a command that `printer` has written.
    pub fn follow(
        &mut self,
        terms: &mut Terms,
        command: Command,
        printer: &Printer,
        input_names: Option<&SavedNames>,
    ) {
        self.in_force.follow(terms, command);
        for symbol in command.all_symbols(terms) {
            let (own, written) = (terms.info(symbol).name, printer.symbol_name(terms, symbol));
            if written != terms.names.text(own) {
                self.written_symbols.insert(symbol, written.into());
            }
            let input = input_names
                .and_then(|names| names.symbols.get(symbol.index()))
                .unwrap_or(&own);
            note_translation(&mut self.input_symbols, written, terms.names.text(*input));
        }
        for sort in command.sorts() {
            let (own, written) = (terms.sort_info(sort).name, printer.sort_name(terms, sort));
            if written != terms.names.text(own) {
                self.written_sorts.insert(sort, written.into());
            }
            let input = input_names
                .and_then(|names| names.sorts.get(sort.index()))
                .unwrap_or(&own);
            note_translation(&mut self.input_sorts, written, terms.names.text(*input));
        }
    }

    pub fn add_alias(&mut self, written: &str, alias: &str) {
        note_translation(&mut self.input_symbols, written, alias);
    }

    pub fn visible(&self, terms: &Terms) -> Visible {
        Visible::of(terms, &self.in_force)
    }

    /// Gives the symbols and sorts in `terms` the names that they were written with.
    pub fn rename(&self, terms: &mut Terms) {
        let visible = self.visible(terms);
        for symbol in visible.symbols(terms) {
            if let Some(name) = self.written_symbols.get(&symbol) {
                terms.symbols[symbol.index()].name = terms.names.intern(name);
            }
        }
        for sort in visible.sorts() {
            if let Some(name) = self.written_sorts.get(&sort) {
                terms.sort_symbols[sort.index()].name = terms.names.intern(name);
            }
        }
    }

    /// Runs `work` with a reader that has in scope just what the solver has, under the same names.
    pub fn with_reader<T>(&self, script: &mut Script, work: impl FnOnce(&mut Reader) -> T) -> T {
        let visible = self.visible(&script.terms);
        let own_names = script.terms.save_names();
        self.rename(&mut script.terms);
        let mut reader = Reader::over(std::mem::take(script), Dialect::Reply);
        for &command in visible
            .commands
            .iter()
            .filter(|command| matches!(command, Command::DeclareSort(_)))
        {
            reader.expose_command(command);
        }
        // Overloads must come in the order in which they were made, whatever that of their commands.
        let mut declarations: Vec<_> = (visible.commands.iter())
            .filter_map(|&command| {
                Some((*command.all_symbols(&reader.script.terms).first()?, command))
            })
            .collect();
        declarations.sort_unstable_by_key(|&(first, _)| first);
        for (_, command) in declarations {
            reader.expose_command(command);
        }
        let result = work(&mut reader);
        *script = reader.script;
        script.terms.restore_names(&own_names);
        result
    }

    /// `reply` with the input's names.
    pub fn translated(&self, reply: &str) -> String {
        let mut lexer = Lexer::new(reply.as_bytes(), 0);
        let mut text = String::new();
        let mut copied = 0;
        while lexer.next_token() != Token::End {
            let written = unquoted(&reply[lexer.span()]);
            if let Some(name) = self
                .input_symbols
                .get(written)
                .or(self.input_sorts.get(written))
            {
                text.extend([&reply[copied..lexer.start], &quoted(name)]);
                copied = lexer.end;
            }
        }
        text + &reply[copied..]
    }
}
