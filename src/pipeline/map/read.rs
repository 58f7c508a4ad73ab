//! Reading a model map.

use super::VERSION;
use crate::error::{Error, Result, abridged};
use crate::format::boolean::Key;
use crate::format::smtlib::lexer::{items, unquoted};
use crate::format::smtlib::{Dialect, Reader};
use crate::format::{Source, text_of};
use crate::pipeline::{Guarantee, Lifter};
use crate::script::Command;
use crate::term::{Head, Op, SavedNames, Sort, SymbolKind, Term};

const HEADER: &str = "(set-info :smelt-model-map ";

pub struct Opened {
    pub lifter: Lifter,
    pub guarantee: Guarantee,
    pub commands: Vec<Command>,
    /// How many of the commands are the input's.
    pub input: usize,
    pub queries: usize,
    pub key: Option<Key>,
}

/// What the `set-info` commands of a map have said so far.
struct Notes {
    guarantee: Option<Guarantee>,
    input: Option<usize>,
    queries: usize,
    input_names: SavedNames,
    steps: Vec<Term>,
    key: Option<Key>,
    is_whole: bool,
}

fn check_version(source: &Source) -> Result<()> {
    let (name, start) = (&source.name, text_of(&source.bytes[..source.bytes.len().min(100)]));
    let problem = match start.trim_start().strip_prefix(HEADER).and_then(|rest| rest.split_once(')')) {
        Some((VERSION, _)) => return Ok(()),
        Some((other, _)) => {
            format!("{name} is a model map of version {}; this smelt reads version {VERSION}", abridged(other))
        }
        None => format!("{name} is not a model map"),
    };
    Err(Error::input("model-map", problem))
}

impl Opened {
    pub fn read(source: &Source) -> Result<Self> {
        check_version(source)?;
        let damaged = || Error::input("model-map", format!("the model map {} is damaged", source.name));
        let mut reader = Reader::new(Dialect::Lenient);
        reader.read(&source.bytes).map_err(|error| source.locate(error))?;
        reader.set_dialect(Dialect::Reply);
        let commands = std::mem::take(&mut reader.script.commands);
        let input_names = reader.script.terms.save_names();
        let mut notes = Notes {
            guarantee: None,
            input: None,
            queries: 1,
            input_names,
            steps: Vec::new(),
            key: None,
            is_whole: false,
        };
        (0..commands.len()).try_for_each(|at| notes.take(&mut reader, &commands, at)).ok_or_else(damaged)?;
        let Notes { guarantee: Some(guarantee), input: Some(input), queries, input_names, steps, key, is_whole: true } =
            notes
        else {
            return Err(damaged());
        };
        Ok(Self {
            lifter: Lifter { reader, steps, input_names: Some(input_names) },
            guarantee,
            commands,
            input,
            queries,
            key,
        })
    }
}

impl Notes {
    /// Takes in the command at `at`. `None` if it makes no sense.
    fn take(&mut self, reader: &mut Reader, commands: &[Command], at: usize) -> Option<()> {
        let Command::SetInfo(key, value) = commands[at] else { return Some(()) };
        let (key, value) = (reader.script.text(key).to_owned(), reader.script.text(value).to_owned());
        let names: Vec<_> = items(&value).into_iter().map(unquoted).collect();
        match (&*key, &names[..], commands[at.saturating_sub(1)]) {
            (":smelt-model-map", ..) => {}
            (":guarantee", ..) => self.guarantee = Guarantee::ALL.into_iter().find(|known| known.to_string() == value),
            (":queries", ..) => self.queries = value.parse().ok()?,
            (":end-of-input", ..) => self.input = Some(at),
            (":end-of-map", ..) => self.is_whole = true,
            (":variables", ..) => {
                let constants = names.iter().map(|name| reader.symbol_with(name, &[], Sort::BOOL));
                self.key = Some(Key { constants: constants.collect::<Option<_>>()?, refutes: false });
            }
            (":refutes", ..) => self.key.as_mut()?.refutes = value == "true",
            (":rename", &[now, before], _) => {
                self.input_names.symbols[reader.symbol(now)?.0 as usize] = reader.script.terms.names.intern(before);
            }
            (":rename-sort", &[now, before], _) => {
                self.input_names.sorts[reader.sort_symbol(now)?.0 as usize] = reader.script.terms.names.intern(before);
            }
            (":alias", &[now, before], _) => {
                let terms = &mut reader.script.terms;
                let now = terms.names.intern(now);
                terms.new_symbol(now, SymbolKind::Defined, &[], Sort::BOOL);
                self.input_names.symbols.push(terms.names.intern(before));
            }
            (":assigns", _, Command::Define(step)) => {
                let terms = &reader.script.terms;
                let target =
                    reader.symbol_with(unquoted(&value), terms.params(terms.defined(step)), terms.sort(step))?;
                let args = terms.args(step).to_vec();
                self.steps.push(reader.script.terms.make(Head::new(Op::Definition, target.0), &args));
            }
            _ => return None,
        }
        Some(())
    }
}
