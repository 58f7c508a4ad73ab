//! Writing a model map.
//!
//! A map is text, so its symbols go by name. To make each name stand for one symbol, those that the
//! solver knows get the names that it knows them by, and the others give way where names clash.

use rustc_hash::FxHashSet;

use super::replies::Dialogue;
use super::{REQUESTS, VERSIONS};
use crate::error::Result;
use crate::format::boolean::Key;
use crate::format::smtlib::{Printer, completed_operator};
use crate::pipeline::lift::Vocabulary;
use crate::pipeline::{Guarantee, Reconstruction};
use crate::script::{Command, InForce, Script};
use crate::term::{
    Head, Id, Name, Op, SavedNames, SortKind, SortSymbol, Symbol, SymbolKind, Table, Term, Terms,
    Walk, quoted,
};

/// The map of a run that has left `output`.
pub fn map(
    output: &Script,
    reconstruction: &Reconstruction,
    guarantee: Guarantee,
    key: Option<&Key>,
) -> Result<Script> {
    let (input, input_names) = &*reconstruction.input;
    // The names that the printer makes up depend on those in the store, so the map works on a copy.
    let mut terms = output.terms.clone();
    let vocabulary = vocabulary(output, &mut terms)?;
    let query = input.iter().rfind(|command| command.is_query());
    let input = InForce::at_last_query(&mut terms, input);
    let symbols = input
        .commands
        .iter()
        .flat_map(|command| command.all_symbols(&terms))
        .collect();
    let sorts = input
        .commands
        .iter()
        .flat_map(|command| command.sorts())
        .collect();
    let mut writer = Writer {
        terms,
        commands: Vec::new(),
        symbols,
        sorts,
    };
    let solver_symbols = writer.choose_names(&vocabulary);

    writer.note(":smelt-model-map", VERSIONS[VERSIONS.len() - 1]);
    writer.note(":guarantee", &guarantee.to_string());
    writer.dialogue(&Dialogue::of(output));
    writer.declarations(&input);
    // smelt could not evaluate the assertions under options that change what operators mean.
    if !output.changes_meanings() {
        writer.assertions(&input, query.and_then(|query| query.root()));
    }
    writer.renamings(input_names);
    for (symbol, alias) in reconstruction
        .aliases
        .iter()
        .filter(|(symbol, _)| solver_symbols.binary_search(symbol).is_ok())
    {
        writer.note(
            ":alias",
            &format!("({} {})", quoted(writer.terms.name(*symbol)), quoted(alias)),
        );
    }
    writer.note(":end-of-input", "true");
    writer.steps(reconstruction, solver_symbols);
    if let Some(key) = key {
        let names: Vec<_> = key
            .constants
            .iter()
            .map(|&symbol| quoted(writer.terms.name(symbol)))
            .collect();
        writer.note(":variables", &format!("({})", names.join(" ")));
        writer.note(":refutes", &key.refutes.to_string());
    }
    writer.note(":end-of-map", "true");
    // The notes have the names as they are now, and no solver reads the map.
    writer.terms.solver_mode.is_lifted = false;
    Ok(Script {
        terms: writer.terms,
        commands: writer.commands,
    })
}

/// What a solver knows at the last query of `output`. `terms` is a copy of its store.
fn vocabulary(output: &Script, terms: &mut Terms) -> Result<Vocabulary> {
    let end = output
        .commands
        .iter()
        .rposition(|command| command.is_query())
        .unwrap_or(output.commands.len());
    let mut printer = Printer::for_script(output);
    let mut vocabulary = Vocabulary::default();
    for &command in &output.commands[..end] {
        if command.root().is_none() {
            printer.line(terms, command)?;
        }
        // A symbol's name does not depend on its formula, which may be large.
        for symbol in command
            .root()
            .iter()
            .flat_map(|_| command.introduces(terms))
        {
            printer.line(terms, Command::Declare(symbol))?;
        }
        vocabulary.follow(terms, command, &printer, None);
    }
    Ok(vocabulary)
}

struct Writer {
    terms: Terms,
    commands: Vec<Command>,
    /// The symbols that the input has in force at its last query.
    symbols: Vec<Symbol>,
    sorts: Vec<SortSymbol>,
}

impl Writer {
    fn note(&mut self, key: &str, value: &str) {
        self.commands.push(Command::SetInfo(
            self.terms.names.intern(key),
            self.terms.names.intern(value),
        ));
    }

    /// Chooses each symbol's name in the map, and returns the symbols that the solver knows, in order.
    fn choose_names(&mut self, vocabulary: &Vocabulary) -> Vec<Symbol> {
        let terms = &mut self.terms;
        let visible = vocabulary.visible(terms);
        vocabulary.rename(terms);
        let solver_symbols = visible.symbols(terms);
        let mut taken: FxHashSet<Name> = solver_symbols
            .iter()
            .map(|&symbol| terms.info(symbol).name)
            .collect();
        // An operator's name could be taken for the operator in a step, or for its open results in a model.
        taken.extend(
            Op::ALL
                .iter()
                .filter_map(|op| terms.names.find(op.name().as_bytes())),
        );
        for symbol in self
            .symbols
            .iter()
            .rev()
            .filter(|symbol| solver_symbols.binary_search(symbol).is_err())
        {
            if !taken.insert(terms.info(*symbol).name)
                || completed_operator(terms.name(*symbol)).is_some()
            {
                terms.symbols[symbol.index()].name = terms.fresh_name("symbol");
            }
        }
        let solver_sorts: FxHashSet<_> = visible.sorts().collect();
        let mut taken: FxHashSet<Name> = solver_sorts
            .iter()
            .map(|&sort| terms.sort_info(sort).name)
            .collect();
        for sort in self
            .sorts
            .iter()
            .rev()
            .filter(|sort| !solver_sorts.contains(sort))
        {
            if !taken.insert(terms.sort_info(*sort).name) {
                terms.sort_symbols[sort.index()].name = terms.fresh_name("Sort");
            }
        }
        solver_symbols
    }

    fn dialogue(&mut self, dialogue: &Dialogue) {
        if dialogue.queries > 1 {
            self.note(":queries", &dialogue.queries.to_string());
        }
        if dialogue.requests.iter().any(|&count| count > 0) {
            let counts: Vec<_> = dialogue.requests.iter().map(usize::to_string).collect();
            self.note(REQUESTS, &format!("({})", counts.join(" ")));
        }
        for echo in &dialogue.echoes {
            self.note(":echo", &format!("({} {})", echo.queries, echo.literal));
        }
    }

    fn declarations(&mut self, input: &InForce) {
        let (stale, current) = input.commands.split_at(input.stale);
        for &command in stale {
            self.declaration(command);
        }
        if !stale.is_empty() {
            self.commands.push(Command::ResetAssertions);
        }
        for &command in current {
            self.declaration(command);
        }
    }

    /// Writes the input's assertions, by which `lift` tells a model of this problem from one of another.
    fn assertions(&mut self, input: &InForce, assumptions: Option<Term>) {
        for &command in &input.commands {
            if let Command::Assert { term, name } = command {
                let formula = name.map_or(term, |name| self.terms.constant(name));
                self.commands.push(Command::assert(formula));
            }
        }
        for &assumption in assumptions.iter().flat_map(|&list| self.terms.args(list)) {
            self.commands.push(Command::assert(assumption));
        }
    }

    fn declaration(&mut self, command: Command) {
        match command {
            Command::Assert {
                term,
                name: Some(name),
            } => {
                self.commands
                    .push(Command::Define(self.terms.definition(name, &[], term)));
            }
            Command::Label(definition) => self.commands.push(Command::Define(definition)),
            _ if command.is_declaration() => self.commands.push(command),
            _ => {}
        }
    }

    fn renamings(&mut self, before: &SavedNames) {
        for symbol in self.symbols.clone() {
            self.renaming(
                ":rename",
                self.terms.info(symbol).name,
                before.symbols[symbol.index()],
            );
        }
        for sort in self.sorts.clone() {
            self.renaming(
                ":rename-sort",
                self.terms.sort_info(sort).name,
                before.sorts[sort.index()],
            );
        }
    }

    fn renaming(&mut self, key: &str, now: Name, before: Name) {
        if now != before {
            let [now, before] = [now, before].map(|name| quoted(self.terms.names.text(name)));
            self.note(key, &format!("({now} {before})"));
        }
    }

    /// Writes the steps that mention only what is in force. Before them go the symbols that passes
    /// made, as far as the steps or the solver have them.
    fn steps(&mut self, reconstruction: &Reconstruction, solver_symbols: Vec<Symbol>) {
        let terms = &self.terms;
        let first_fresh = Symbol(reconstruction.input.1.symbols.len() as u32);
        let symbols: FxHashSet<_> = self.symbols.iter().collect();
        let sorts: FxHashSet<_> = self.sorts.iter().collect();
        let mut walk = Walk::default();
        let mut has_ended = Table::<Term, bool>::default();
        let mut fresh = solver_symbols;
        for &step in &reconstruction.steps {
            for &term in walk.reach(terms, step) {
                let symbol = terms
                    .symbol(term)
                    .filter(|_| terms.op(term) != Op::Variable);
                let mut ended = terms.args(term).iter().any(|&arg| has_ended.get(arg))
                    || symbol
                        .is_some_and(|symbol| symbol < first_fresh && !symbols.contains(&symbol));
                terms.sorts.each_part(terms.sort(term), &mut |part| {
                    ended |= matches!(terms.sorts.kind(part), SortKind::User(sort) if !sorts.contains(&sort));
                });
                has_ended.set(term, ended);
                if !ended {
                    fresh.extend(symbol);
                }
            }
        }
        fresh.retain(|&symbol| {
            symbol >= first_fresh && terms.info(symbol).kind == SymbolKind::Declared
        });
        fresh.sort_unstable();
        fresh.dedup();
        self.commands
            .extend(fresh.into_iter().map(Command::Declare));
        let current = reconstruction
            .steps
            .iter()
            .filter(|&&step| !has_ended.get(step));
        let (helpers, steps): (Vec<_>, Vec<_>) =
            current.partition(|&&step| self.terms.is_recursive_step(step));
        if !helpers.is_empty() {
            self.commands
                .push(Command::DefineRec(self.terms.list(&helpers)));
        }
        for step in steps {
            self.step(step);
        }
    }

    fn step(&mut self, step: Term) {
        let target = self.terms.defined(step);
        let (args, params) = (
            self.terms.args(step).to_vec(),
            self.terms.params(target).to_vec(),
        );
        let name = self.terms.fresh_name("step");
        let symbol =
            self.terms
                .new_symbol(name, SymbolKind::Defined, &params, self.terms.sort(step));
        self.commands.push(Command::Define(
            self.terms.make(Head::new(Op::Definition, symbol.0), &args),
        ));
        let target = quoted(self.terms.name(target)).into_owned();
        self.note(":assigns", &target);
    }
}
