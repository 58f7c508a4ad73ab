//! Writing a model map.

use rustc_hash::FxHashSet;

use super::VERSION;
use crate::format::boolean::Key;
use crate::pipeline::{Guarantee, Trail, declared_symbols};
use crate::script::{Command, InForce, Script};
use crate::term::{
    Head, Name, Op, SavedNames, SortKind, SortSymbol, Symbol, SymbolKind, Table, Term, Terms, Walk, quoted,
};

/// The commands of the map of a run that has left `script`.
pub fn commands(script: &mut Script, trail: &Trail, guarantee: Guarantee, key: Option<&Key>) -> Vec<Command> {
    let ((input, input_names), queries) = (&*trail.input, script.queries().len());
    let mut writer = Writer { terms: &mut script.terms, commands: Vec::new(), symbols: Vec::new(), sorts: Vec::new() };
    writer.note(":smelt-model-map", VERSION);
    writer.note(":guarantee", &guarantee.to_string());
    if queries > 1 {
        writer.note(":queries", &queries.to_string());
    }
    writer.declarations(input);
    writer.renamings(input_names);
    for (symbol, alias) in &trail.aliases {
        writer.note(":alias", &format!("({} {})", quoted(writer.terms.name(*symbol)), quoted(alias)));
    }
    writer.note(":end-of-input", "true");
    let output = declared_symbols(&InForce::at_last_query(writer.terms, &script.commands).commands);
    writer.steps(trail, output);
    if let Some(key) = key {
        let names: Vec<_> = key.constants.iter().map(|&symbol| quoted(writer.terms.name(symbol))).collect();
        writer.note(":variables", &format!("({})", names.join(" ")));
        writer.note(":refutes", &key.refutes.to_string());
    }
    writer.note(":end-of-map", "true");
    writer.commands
}

struct Writer<'a> {
    terms: &'a mut Terms,
    commands: Vec<Command>,
    /// What the input has in force at its last query.
    symbols: Vec<Symbol>,
    sorts: Vec<SortSymbol>,
}

impl Writer<'_> {
    fn note(&mut self, key: &str, value: &str) {
        self.commands.push(Command::SetInfo(self.terms.names.intern(key), self.terms.names.intern(value)));
    }

    fn declarations(&mut self, input: &[Command]) {
        let (terms, mut seen) = (&mut *self.terms, FxHashSet::default());
        for command in InForce::at_last_query(terms, input).commands {
            let command = match command {
                Command::Assert { term, name: Some(name) } => Command::Define(terms.definition(name, &[], term)),
                _ if command.is_declaration() => command,
                _ => continue,
            };
            // After `reset-assertions`, a name may have been declared again.
            let signature = |symbol| (terms.info(symbol).name, terms.params(symbol).to_vec(), terms.info(symbol).sort);
            if command.introduces(terms).into_iter().any(|symbol| !seen.insert(signature(symbol))) {
                self.commands.push(Command::ResetAssertions);
            }
            self.commands.push(command);
            self.symbols.extend(command.all_symbols(terms));
            self.sorts.extend(command.sorts());
        }
    }

    fn renamings(&mut self, before: &SavedNames) {
        for symbol in self.symbols.clone() {
            self.renaming(":rename", self.terms.info(symbol).name, before.symbols[symbol.0 as usize]);
        }
        for sort in self.sorts.clone() {
            self.renaming(":rename-sort", self.terms.sort_info(sort).name, before.sorts[sort.0 as usize]);
        }
    }

    fn renaming(&mut self, key: &str, now: Name, before: Name) {
        if now != before {
            let [now, before] = [now, before].map(|name| quoted(self.terms.names.text(name)));
            self.note(key, &format!("({now} {before})"));
        }
    }

    /// Writes the steps that mention only what is in force. Before them go the symbols that passes
    /// made, as far as the steps or `output` have them.
    fn steps(&mut self, trail: &Trail, output: Vec<Symbol>) {
        let (terms, first_fresh) = (&*self.terms, Symbol(trail.input.1.symbols.len() as u32));
        let symbols: FxHashSet<_> = self.symbols.iter().collect();
        let sorts: FxHashSet<_> = self.sorts.iter().collect();
        let mut walk = Walk::default();
        let mut is_stale = Table::<Term, bool>::default();
        let mut fresh = output;
        for &step in &trail.steps {
            for &term in walk.reach(terms, step) {
                let symbol = terms.symbol(term).filter(|_| terms.op(term) != Op::Variable);
                let mut stale = terms.args(term).iter().any(|&arg| is_stale.get(arg))
                    || symbol.is_some_and(|symbol| symbol < first_fresh && !symbols.contains(&symbol));
                terms.sorts.each_part(terms.sort(term), &mut |part| {
                    stale |= matches!(terms.sorts.kind(part), SortKind::User(sort) if !sorts.contains(&sort))
                });
                is_stale.set(term, stale);
                fresh.extend(symbol.filter(|_| !stale));
            }
        }
        fresh.retain(|&symbol| symbol >= first_fresh);
        fresh.sort_unstable();
        fresh.dedup();
        self.commands.extend(fresh.into_iter().map(Command::Declare));
        for &step in trail.steps.iter().filter(|&&step| !is_stale.get(step)) {
            let (target, args) = (self.terms.defined(step), self.terms.args(step).to_vec());
            let (name, params) = (self.terms.fresh_name("step"), self.terms.params(target).to_vec());
            let symbol = self.terms.new_symbol(name, SymbolKind::Defined, &params, self.terms.sort(step));
            self.commands.push(Command::Define(self.terms.make(Head::new(Op::Definition, symbol.0), &args)));
            let name = quoted(self.terms.name(target)).into_owned();
            self.note(":assigns", &name);
        }
    }
}
