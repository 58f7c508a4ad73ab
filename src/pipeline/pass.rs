//! What a pass is: its description, its guarantee and its options.

use std::borrow::Cow;
use std::fmt;

use super::Context;
use crate::error::Result;
use crate::script::Answer;

/// How the output of a pass or a pipeline relates to its input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// The same models.
    #[default]
    Equivalent,
    /// The same answer to every query; the model map turns a model of the output into one of the input.
    Equisatisfiable,
    /// `unsat` carries back to the input.
    Weaker,
    /// `sat` carries back to the input.
    Stronger,
    /// No answer carries back: some passes weaken and others strengthen.
    Unrelated,
}

impl Guarantee {
    pub(crate) const ALL: [Self; 5] =
        [Self::Equivalent, Self::Equisatisfiable, Self::Weaker, Self::Stronger, Self::Unrelated];

    /// The guarantee of one step followed by another.
    pub(crate) fn then(self, next: Self) -> Self {
        use Guarantee::*;
        match (self, next) {
            (Equivalent, other) | (other, Equivalent) | (Equisatisfiable, other) | (other, Equisatisfiable) => other,
            _ if self == next => self,
            _ => Unrelated,
        }
    }

    pub(crate) fn keeps_answers(self) -> bool {
        matches!(self, Self::Equivalent | Self::Equisatisfiable)
    }

    /// What an answer for the output says of the input.
    pub(crate) fn backward(self, answer: Answer) -> Answer {
        let carries = self.keeps_answers()
            || matches!((self, answer), (Self::Weaker, Answer::Unsat) | (Self::Stronger, Answer::Sat));
        if carries { answer } else { Answer::Unknown }
    }

    /// What an answer for the input says of the output.
    pub(crate) fn forward(self, answer: Answer) -> Answer {
        let carries = self.keeps_answers()
            || matches!((self, answer), (Self::Weaker, Answer::Sat) | (Self::Stronger, Answer::Unsat));
        if carries { answer } else { Answer::Unknown }
    }
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["equivalent", "equisatisfiable", "weaker", "stronger", "unrelated"][*self as usize])
    }
}

/// The value of an option. An option's default fixes its type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Flag(bool),
    /// A whole number, not negative.
    Count(u64),
    /// A word or a quoted string.
    Text(String),
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Flag(value)
    }
}

impl From<u64> for Value {
    fn from(value: u64) -> Self {
        Self::Count(value)
    }
}

impl From<&str> for Value {
    fn from(value: &str) -> Self {
        Self::Text(value.into())
    }
}

impl Value {
    /// The value without quotes.
    pub(crate) fn plain_text(&self) -> String {
        if let Self::Text(text) = self { text.clone() } else { self.to_string() }
    }
}

/// Writes the value as the pipeline language does.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flag(value) => value.fmt(f),
            Self::Count(value) => value.fmt(f),
            Self::Text(text) => write!(f, "\"{}\"", text.replace('"', "\"\"")),
        }
    }
}

pub type Text = Cow<'static, str>;

#[derive(Clone, Debug)]
pub struct OptionInfo {
    pub name: Text,
    pub default: Value,
    pub help: Text,
    /// The values that a text may have; empty if it may have any.
    pub choices: &'static [&'static str],
}

/// The description of a pass.
#[derive(Clone, Debug)]
pub struct PassInfo {
    pub(crate) name: Text,
    pub(crate) help: Text,
    pub(crate) guarantee: Guarantee,
    pub(crate) options: Vec<OptionInfo>,
    pub(crate) streams: bool,
    pub(crate) keeps_logic: bool,
    pub(crate) keeps_models: bool,
    pub(crate) trusted: bool,
}

impl PassInfo {
    /// A pass with a name, one line of help and a guarantee.
    pub fn new(name: impl Into<Text>, help: impl Into<Text>, guarantee: Guarantee) -> Self {
        let (name, help) = (name.into(), help.into());
        Self {
            name,
            help,
            guarantee,
            options: Vec::new(),
            streams: false,
            keeps_logic: false,
            keeps_models: false,
            trusted: false,
        }
    }

    /// Adds an option.
    #[must_use]
    pub fn option(mut self, name: impl Into<Text>, default: impl Into<Value>, help: impl Into<Text>) -> Self {
        self.options.push(OptionInfo { name: name.into(), default: default.into(), help: help.into(), choices: &[] });
        self
    }

    /// Adds an option that is one of some words, by default the first.
    pub(crate) fn choice(mut self, name: &'static str, choices: &'static [&'static str], help: &'static str) -> Self {
        self.options.push(OptionInfo { name: name.into(), default: choices[0].into(), help: help.into(), choices });
        self
    }

    /// Says that the pass is right on one command at a time, whatever comes later.
    pub(crate) fn streaming(self) -> Self {
        Self { streams: true, ..self }
    }

    /// Says that the output's models, on its symbols that are not auxiliary, are those of the input.
    pub(crate) fn keeping_models(self) -> Self {
        Self { keeps_models: true, ..self }
    }

    /// Says that the output always fits the input's logic, which spares the manager the check.
    pub(crate) fn keeping_logic(self) -> Self {
        Self { keeps_logic: true, ..self }
    }
}

/// The values of a pass's options.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    pub(crate) info: &'a PassInfo,
    pub(crate) values: &'a [Value],
}

impl<'a> Options<'a> {
    /// The value of the option, if the pass has one of this name.
    pub fn get(&self, name: &str) -> Option<&'a Value> {
        self.info.options.iter().position(|option| option.name == name).map(|at| &self.values[at])
    }

    pub(crate) fn flag(&self, name: &str) -> bool {
        self.get(name) == Some(&Value::Flag(true))
    }

    pub(crate) fn count(&self, name: &str) -> usize {
        match self.get(name) {
            Some(&Value::Count(count)) => usize::try_from(count).unwrap_or(usize::MAX),
            _ => 0,
        }
    }

    pub(crate) fn text(&self, name: &str) -> &'a str {
        match self.get(name) {
            Some(Value::Text(text)) => text,
            _ => "",
        }
    }
}

/// A transformation of scripts. Add one to a [`Registry`](super::Registry) to use it in pipelines.
pub trait Pass: Send + Sync {
    /// The name, help, guarantee and options.
    fn info(&self) -> PassInfo;

    /// Checks the options beyond their types, before any input is read.
    ///
    /// # Errors
    /// An option has a value that the pass cannot use.
    fn check(&self, _options: &Options<'_>) -> Result<()> {
        Ok(())
    }

    /// Transforms the context's script.
    ///
    /// # Errors
    /// An error of kind `Input` or `Limit` says that the pass does not apply, and `try` catches it.
    fn run(&self, context: &mut Context<'_>) -> Result<()>;
}
