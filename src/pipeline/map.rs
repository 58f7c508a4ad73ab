//! The model map as a file. It is an SMT-LIB script; docs/models.md gives its layout.

use rustc_hash::FxHashSet;

use super::lift::{Lifter, declared_symbols};
use super::{Guarantee, Manager, Pipeline, Trail};
use crate::error::{Error, Result};
use crate::format::boolean::{Key, Outcome};
use crate::format::smtlib::lexer::{expressions, items, unquoted};
use crate::format::smtlib::{Dialect, Reader};
use crate::format::{Source, text_of};
use crate::script::{Answer, Command, InForce, Script};
use crate::term::{Head, Op, SortKind, SortSymbol, Symbol, SymbolKind, Table, Term, Terms, Walk, quoted};

const HEADER: &str = "(set-info :smelt-model-map ";
const VERSION: &str = "1";

/// All that is needed to turn a model of a pipeline's output into one of its input.
///
/// For a script with several queries, it describes the last.
#[derive(Clone, Debug)]
pub struct ModelMap {
    source: Source,
}

impl Pipeline {
    /// Runs the passes on `script`, and keeps what is needed to lift a model. With a map, passes may
    /// also eliminate symbols from a script that has `get-model`.
    ///
    /// # Errors
    /// As for [`Pipeline::run`].
    pub fn run_with_map(&self, script: &mut Script) -> Result<ModelMap> {
        let mut manager = Manager::default();
        manager.trail = Some(Trail::new(script));
        manager.run(self, script)?;
        let map = manager.model_map(script, None)?;
        manager.commit().map(|()| map)
    }
}

impl Manager<'_> {
    /// The map of the passes that have run on `script`, which must have been run with a trail.
    /// `key` is that of the Boolean format in which the script is written.
    pub fn model_map(&self, script: &mut Script, key: Option<&Key>) -> Result<ModelMap> {
        let trail = self.trail.as_ref().ok_or_else(|| Error::failed("no model map was kept"))?;
        let commands = MapWriter::commands(script, trail, self.guarantee, key);
        let output = std::mem::replace(&mut script.commands, commands);
        let text = script.to_smtlib();
        script.commands = output;
        Ok(ModelMap { source: Source::new("<model map>", text?)? })
    }
}

struct MapWriter<'a> {
    terms: &'a mut Terms,
    commands: Vec<Command>,
}

impl MapWriter<'_> {
    fn note(&mut self, key: &str, value: &str) {
        self.commands.push(Command::SetInfo(self.terms.names.intern(key), self.terms.names.intern(value)));
    }

    fn commands(script: &mut Script, trail: &Trail, guarantee: Guarantee, key: Option<&Key>) -> Vec<Command> {
        let (input, names) = &*trail.input;
        let mut writer = MapWriter { terms: &mut script.terms, commands: Vec::new() };
        writer.note(":smelt-model-map", VERSION);
        writer.note(":guarantee", &guarantee.to_string());
        let mut in_force = InForce::at_last_query(writer.terms, input);
        // After `reset-assertions`, a name may have been declared again.
        let mut seen = FxHashSet::default();
        for command in &mut in_force {
            if let Command::Assert { term, name: Some(name) } = *command {
                *command = Command::Define(writer.terms.definition(name, &[], term));
            }
        }
        for &command in in_force.iter().filter(|command| command.is_declaration()) {
            if command.introduces(writer.terms).iter().any(|&symbol| {
                !seen.insert((
                    writer.terms.info(symbol).name,
                    writer.terms.params(symbol).to_vec(),
                    writer.terms.info(symbol).sort,
                ))
            }) {
                writer.commands.push(Command::ResetAssertions);
            }
            writer.commands.push(command);
        }
        let (symbols, sorts) = declared(writer.terms, &writer.commands);
        for (key, now, before) in (symbols
            .iter()
            .map(|&symbol| (":rename", writer.terms.info(symbol).name, names.symbols[symbol.0 as usize])))
        .chain(
            sorts.iter().map(|&sort| (":rename-sort", writer.terms.sort_info(sort).name, names.sorts[sort.0 as usize])),
        )
        .filter(|(_, now, before)| now != before)
        .collect::<Vec<_>>()
        {
            writer.note(
                key,
                &format!("({} {})", quoted(writer.terms.names.text(now)), quoted(writer.terms.names.text(before))),
            );
        }
        for (symbol, alias) in &trail.aliases {
            writer.note(":alias", &format!("({} {})", quoted(writer.terms.name(*symbol)), quoted(alias)));
        }
        writer.note(":end-of-input", "true");
        let output = declared_symbols(&InForce::at_last_query(writer.terms, &script.commands));
        writer.steps(trail, &symbols, &sorts, &output);
        if let Some(key) = key {
            let names: Vec<_> = key.constants.iter().map(|&symbol| quoted(writer.terms.name(symbol))).collect();
            writer.note(":variables", &format!("({})", names.join(" ")));
            writer.note(":refutes", &key.refutes.to_string());
        }
        writer.note(":end-of-map", "true");
        writer.commands
    }

    /// Writes the steps that mention only what is in force, and declares the symbols that passes made.
    fn steps(&mut self, trail: &Trail, symbols: &[Symbol], sorts: &[SortSymbol], output: &[Symbol]) {
        let (terms, first_fresh) = (&*self.terms, Symbol(trail.input.1.symbols.len() as u32));
        let (symbols, sorts): (FxHashSet<_>, FxHashSet<_>) = (symbols.iter().collect(), sorts.iter().collect());
        let (mut walk, mut is_stale, mut fresh) = (Walk::default(), Table::<Term, bool>::default(), output.to_vec());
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

/// The symbols and sorts that `commands` introduce.
fn declared(terms: &Terms, commands: &[Command]) -> (Vec<Symbol>, Vec<SortSymbol>) {
    let sorts = commands.iter().flat_map(|command| command.sorts());
    (commands.iter().flat_map(|command| command.all_symbols(terms)).collect(), sorts.collect())
}

/// A model map, read.
struct Opened {
    lifter: Lifter,
    guarantee: Guarantee,
    commands: Vec<Command>,
    /// How many of the commands are the input's.
    input: usize,
    key: Option<Key>,
}

impl ModelMap {
    /// Reads a map that [`ModelMap::text`] or `--map` wrote.
    ///
    /// # Errors
    /// The source is no model map, is damaged, or is of a later version.
    pub fn read(source: Source) -> Result<Self> {
        let map = Self { source };
        map.open().map(|_| map.clone())
    }

    /// The map as text, for storing.
    pub fn text(&self) -> String {
        text_of(&self.source.bytes).into()
    }

    /// Turns a solver's output for the pipeline's result into what it would be for the input: a model
    /// gets a definition of each declared symbol, and an unsat core gets the input's names.
    ///
    /// # Errors
    /// The text is not a solver's output for this problem.
    pub fn lift(&self, output: &str) -> Result<String> {
        let Opened { mut lifter, guarantee, commands, input, key } = self.open()?;
        if let Some(key) = key {
            let unreadable = |what| Error::input("model", what);
            let outcome =
                Outcome::parse(output).ok_or_else(|| unreadable("expected the output of a SAT, QBF or ASP solver"))?;
            let answer = guarantee.backward(key.answer(&outcome));
            if answer != Answer::Sat {
                return Ok(format!("{answer}\n"));
            }
            let evaluator = lifter.lift_assignment(&key, &outcome, &commands);
            let mut evaluator = evaluator.ok_or_else(|| unreadable("the solver's output has no assignment"))?;
            return Ok(format!("sat\n{}\n", lifter.model_text(&mut evaluator, &declared_symbols(&commands[..input]))));
        }
        let first =
            output.split(|c: char| c.is_whitespace() || c == '(').find(|word| !word.is_empty() && *word != "success");
        let answer = first.and_then(Answer::from_name);
        let rest = answer.and_then(|answer| output.split_once(answer.name())).map_or(output, |(_, rest)| rest);
        let said = answer.map_or(String::new(), |answer| format!("{}\n", guarantee.backward(answer)));
        let is_core = expressions(rest).is_some_and(|all| matches!(all[..], [only] if !items(only).is_empty() && items(only).iter().all(|item| !item.starts_with('(')) && !["=", "error", "model"].contains(&items(only)[0])));
        if is_core {
            return Ok(format!("{said}{}\n", lifter.renamed(rest.trim())));
        }
        // An error in reply to `get-model` is to be expected after these.
        if answer == Some(Answer::Unsat) || (answer == Some(Answer::Unknown) && !rest.contains("define-fun")) {
            return Ok(said);
        }
        if guarantee.backward(Answer::Sat) != Answer::Sat {
            return Err(Error::input(
                "model",
                format!("the pipeline was {guarantee}, so a model of its output says nothing of its input"),
            ));
        }
        if rest.trim().is_empty() {
            return Err(Error::input("model", "the solver's output has no model; an empty one is written `()`"));
        }
        let mut evaluator = lifter.lift(rest, &commands)?;
        Ok(format!("{said}{}\n", lifter.model_text(&mut evaluator, &declared_symbols(&commands[..input]))))
    }

    fn open(&self) -> Result<Opened> {
        let name = &self.source.name;
        let damaged = || Error::input("model-map", format!("the model map {name} is damaged"));
        let start = text_of(&self.source.bytes[..self.source.bytes.len().min(100)]);
        match start.trim_start().strip_prefix(HEADER).and_then(|rest| rest.split_once(')')) {
            Some((VERSION, _)) => {}
            Some((other, _)) => {
                return Err(Error::input(
                    "model-map",
                    format!("{name} is a model map of version {other}; this smelt reads version {VERSION}"),
                ));
            }
            None => return Err(Error::input("model-map", format!("{name} is not a model map"))),
        }
        let mut reader = Reader::new(Dialect::Lenient);
        reader.read(&self.source.bytes).map_err(|error| self.source.locate(error))?;
        reader.set_dialect(Dialect::Reply);
        let commands = std::mem::take(&mut reader.script.commands);
        let (mut steps, mut names, mut guarantee, mut input, mut is_whole) =
            (Vec::new(), reader.script.terms.save_names(), None, None, false);
        let mut boolean = None;
        for (at, &command) in commands.iter().enumerate() {
            let Command::SetInfo(key, value) = command else { continue };
            let (key, value) = (reader.script.text(key).to_owned(), reader.script.text(value).to_owned());
            match (&*key, &items(&value)[..], commands[at.saturating_sub(1)]) {
                (":guarantee", ..) => guarantee = Guarantee::ALL.into_iter().find(|known| known.to_string() == value),
                (":variables", names, _) => {
                    let constants =
                        names.iter().map(|name| reader.symbol_with(unquoted(name), &[], crate::term::Sort::BOOL));
                    boolean =
                        Some(Key { constants: constants.collect::<Option<_>>().ok_or_else(damaged)?, refutes: false });
                }
                (":refutes", ..) => boolean.as_mut().ok_or_else(damaged)?.refutes = value == "true",
                (":end-of-input", ..) => input = Some(at),
                (":end-of-map", ..) => is_whole = true,
                (":rename", &[now, before], _) => {
                    let symbol = reader.symbol(unquoted(now)).ok_or_else(damaged)?;
                    names.symbols[symbol.0 as usize] = reader.script.terms.names.intern(unquoted(before));
                }
                (":alias", &[now, before], _) => {
                    let terms = &mut reader.script.terms;
                    let (now, before) = (terms.names.intern(unquoted(now)), terms.names.intern(unquoted(before)));
                    terms.new_symbol(now, SymbolKind::Defined, &[], crate::term::Sort::BOOL);
                    names.symbols.push(before);
                }
                (":rename-sort", &[now, before], _) => {
                    let sort = reader.sort_symbol(unquoted(now)).ok_or_else(damaged)?;
                    names.sorts[sort.0 as usize] = reader.script.terms.names.intern(unquoted(before));
                }
                (":assigns", _, Command::Define(step)) => {
                    let (terms, step_symbol) = (&reader.script.terms, reader.script.terms.defined(step));
                    let target = reader
                        .symbol_with(unquoted(&value), terms.params(step_symbol), terms.sort(step))
                        .ok_or_else(damaged)?;
                    let args = terms.args(step).to_vec();
                    steps.push(reader.script.terms.make(Head::new(Op::Definition, target.0), &args));
                }
                (":smelt-model-map", ..) => {}
                _ => return Err(damaged()),
            }
        }
        let (guarantee, input) = guarantee.zip(input).filter(|_| is_whole).ok_or_else(damaged)?;
        Ok(Opened {
            lifter: Lifter { reader, steps, input_names: Some(names) },
            guarantee,
            commands,
            input,
            key: boolean,
        })
    }
}
