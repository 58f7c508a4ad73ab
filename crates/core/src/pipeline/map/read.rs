//! Reading a model map.

use rustc_hash::FxHashMap;

use super::replies::{Dialogue, Echo};
use super::{REQUESTS, VERSIONS};
use crate::error::{Error, Result, abridged};
use crate::format::boolean::Key;
use crate::format::smtlib::lexer::{items, unquoted};
use crate::format::smtlib::{Dialect, Printer, Reader};
use crate::format::{Source, text_of};
use crate::pipeline::{Guarantee, Lifter};
use crate::script::{Command, InForce};
use crate::term::{Head, Name, Op, Sort, Term};

const HEADER: &str = "(set-info :smelt-model-map ";

pub struct Opened {
    pub lifter: Lifter,
    pub guarantee: Guarantee,
    /// The declarations and assertions of the input, and the definitions that the steps use.
    pub input: InForce,
    pub dialogue: Dialogue,
    pub key: Option<Key>,
}

/// What the notes of a map have said so far.
#[derive(Default)]
struct Notes {
    guarantee: Option<Guarantee>,
    /// How many of the commands are the input's.
    input_length: Option<usize>,
    queries: Option<usize>,
    requests: Vec<usize>,
    echoes: Vec<Echo>,
    /// The input's name for each symbol that the map has renamed.
    symbol_names: FxHashMap<Name, Name>,
    sort_names: FxHashMap<Name, Name>,
    aliases: Vec<(String, String)>,
    steps: Vec<Term>,
    key: Option<Key>,
    is_whole: bool,
}

fn check_version(source: &Source) -> Result<()> {
    let name = &source.name;
    // The header and any version that is worth showing fit in here.
    let start = text_of(&source.bytes[..source.bytes.len().min(100)]);
    let problem = match start
        .trim_start()
        .strip_prefix(HEADER)
        .and_then(|rest| rest.split_once(')'))
    {
        Some((version, _)) if VERSIONS.contains(&version) => return Ok(()),
        Some((other, _)) => {
            format!(
                "{name} is a model map of version {}; this smelt reads versions {}",
                abridged(other),
                VERSIONS.join(" and ")
            )
        }
        None => format!("{name} is not a model map"),
    };
    Err(Error::input("model-map", problem))
}

impl Opened {
    pub fn read(source: &Source) -> Result<Self> {
        check_version(source)?;
        let damaged = || {
            Error::input(
                "model-map",
                format!("the model map {} is damaged", source.name),
            )
        };
        let mut reader = Reader::new(Dialect::Lenient).with_elements();
        reader
            .read(&source.bytes)
            .map_err(|error| source.locate(error))?;
        let commands = std::mem::take(&mut reader.script.commands);
        let mut notes = Notes::default();
        for at in 0..commands.len() {
            notes.take(&mut reader, &commands, at).ok_or_else(damaged)?;
        }
        let (Some(guarantee), Some(input_length), true) =
            (notes.guarantee, notes.input_length, notes.is_whole)
        else {
            return Err(damaged());
        };

        let mut input_names = reader.script.terms.save_names();
        for (names, renamings) in [
            (&mut input_names.symbols, &notes.symbol_names),
            (&mut input_names.sorts, &notes.sort_names),
        ] {
            for name in names {
                *name = renamings.get(name).copied().unwrap_or(*name);
            }
        }
        let mut lifter = Lifter::new(reader.script, notes.steps, Some(input_names));
        let mut input = InForce::default();
        for (at, &command) in commands.iter().enumerate() {
            // The map's printer hoists the terms that several steps share into definitions, which the steps need.
            if at < input_length || matches!(command, Command::Define(_) | Command::DefineRec(_)) {
                input.follow(lifter.terms(), command);
            }
        }
        // The map has the solver's names already.
        let printer = Printer::verbatim();
        for &command in &commands {
            lifter.follow_output(command, &printer);
        }
        for (name, alias) in &notes.aliases {
            lifter.add_alias(name, alias);
        }
        let dialogue = Dialogue {
            queries: notes.queries.unwrap_or(1),
            requests: notes.requests,
            echoes: notes.echoes,
        };
        Ok(Self {
            lifter,
            guarantee,
            input,
            dialogue,
            key: notes.key,
        })
    }
}

impl Notes {
    /// Takes in the command at `at`. It gives `None` if the command is a malformed note.
    fn take(&mut self, reader: &mut Reader, commands: &[Command], at: usize) -> Option<()> {
        let (Command::SetInfo(key, value) | Command::SetOption(key, value)) = commands[at] else {
            return Some(());
        };
        let (key, value) = (
            reader.script.text(key).to_owned(),
            reader.script.text(value).to_owned(),
        );
        let names: Vec<_> = items(&value).into_iter().map(unquoted).collect();
        match (&*key, &names[..], commands[at.saturating_sub(1)]) {
            (":smelt-model-map", ..) => {}
            (":guarantee", ..) => {
                self.guarantee = Guarantee::ALL
                    .into_iter()
                    .find(|known| known.to_string() == value)
            }
            (":queries", ..) => self.queries = Some(value.parse().ok()?),
            (REQUESTS, ..) => {
                self.requests = names
                    .iter()
                    .map(|count| count.parse().ok())
                    .collect::<Option<_>>()?
            }
            (":echo", &[queries, literal], _) => self.echoes.push(Echo {
                queries: queries.parse().ok()?,
                literal: literal.into(),
            }),
            (":end-of-input", ..) => self.input_length = Some(at),
            (":end-of-map", ..) => self.is_whole = true,
            (":variables", ..) => {
                let constants = names
                    .iter()
                    .map(|name| reader.symbol_with(name, &[], Sort::BOOL));
                self.key = Some(Key {
                    constants: constants.collect::<Option<_>>()?,
                    refutes: false,
                });
            }
            (":refutes", ..) => self.key.as_mut()?.refutes = value == "true",
            (":rename", &[now, before], _) => {
                let now = reader.script.terms.info(reader.symbol(now)?).name;
                self.symbol_names
                    .insert(now, reader.script.terms.names.intern(before));
            }
            (":rename-sort", &[now, before], _) => {
                let now = reader.script.terms.sort_info(reader.sort_symbol(now)?).name;
                self.sort_names
                    .insert(now, reader.script.terms.names.intern(before));
            }
            (":alias", &[name, alias], _) => self.aliases.push((name.into(), alias.into())),
            (":assigns", _, Command::Define(step)) => {
                let terms = &reader.script.terms;
                let target = reader.symbol_with(
                    unquoted(&value),
                    terms.params(terms.defined(step)),
                    terms.sort(step),
                )?;
                let args = terms.args(step).to_vec();
                self.steps.push(
                    reader
                        .script
                        .terms
                        .make(Head::new(Op::Definition, target.0), &args),
                );
            }
            _ => return None,
        }
        Some(())
    }
}
