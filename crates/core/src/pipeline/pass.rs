//! What a pass is: its description, its guarantee and its options.

use std::borrow::Cow;
use std::fmt;

use super::options::OptionInfo;
use super::{Context, Options, PassOption, Preserves, Requires, Value};
use crate::error::Result;
use crate::script::Answer;

/// How the output of a pass or a pipeline relates to its input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// The output has the same models.
    #[default]
    Equivalent,
    /// The output has the same answer to every query, and the model map turns a model of the output into one of the input.
    Equisatisfiable,
    /// `unsat` carries back to the input.
    Weaker,
    /// `sat` carries back to the input.
    Stronger,
    /// No answer carries back: some passes weaken and others strengthen.
    Unrelated,
}

impl Guarantee {
    pub(crate) const ALL: [Self; 5] = [
        Self::Equivalent,
        Self::Equisatisfiable,
        Self::Weaker,
        Self::Stronger,
        Self::Unrelated,
    ];

    /// The guarantee of one step followed by another.
    pub(crate) fn then(self, next: Self) -> Self {
        use Guarantee::*;
        match (self, next) {
            (Equivalent, other)
            | (other, Equivalent)
            | (Equisatisfiable, other)
            | (other, Equisatisfiable) => other,
            _ if self == next => self,
            _ => Unrelated,
        }
    }

    #[doc(hidden)]
    pub fn keeps_answers(self) -> bool {
        matches!(self, Self::Equivalent | Self::Equisatisfiable)
    }

    /// What an answer for the output says of the input.
    #[doc(hidden)]
    pub fn backward(self, answer: Answer) -> Answer {
        let carries = self.keeps_answers()
            || matches!(
                (self, answer),
                (Self::Weaker, Answer::Unsat) | (Self::Stronger, Answer::Sat)
            );
        if carries { answer } else { Answer::Unknown }
    }

    /// What an answer for the input says of the output.
    #[doc(hidden)]
    pub fn forward(self, answer: Answer) -> Answer {
        let carries = self.keeps_answers()
            || matches!(
                (self, answer),
                (Self::Weaker, Answer::Sat) | (Self::Stronger, Answer::Unsat)
            );
        if carries { answer } else { Answer::Unknown }
    }
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            [
                "equivalent",
                "equisatisfiable",
                "weaker",
                "stronger",
                "unrelated",
            ][*self as usize],
        )
    }
}

pub type Text = Cow<'static, str>;

/// The description of a pass.
#[derive(Clone, Debug)]
pub struct PassInfo {
    #[doc(hidden)]
    pub name: Text,
    #[doc(hidden)]
    pub help: Text,
    #[doc(hidden)]
    pub guarantee: Guarantee,
    #[doc(hidden)]
    pub options: Vec<OptionInfo>,
    pub(crate) requires: Requires,
    pub(crate) preserves: Preserves,
    /// The position of an option that, unless it has its default, may loosen the guarantee to this one.
    approximation: Option<(usize, Guarantee)>,
    /// Whether, with these options, it tells the solver to give operators other meanings.
    pub(crate) changes_meanings: fn(Options<'_>) -> bool,
}

impl PassInfo {
    /// A pass with a name, one line of help and a guarantee.
    pub fn new(name: impl Into<Text>, help: impl Into<Text>, guarantee: Guarantee) -> Self {
        let mut requires = Requires::WHOLE_SCRIPT | Requires::NO_NAMES;
        if guarantee == Guarantee::Equisatisfiable {
            requires |= Requires::NO_TRIGGERS | Requires::COMPUTABLE_VALUES;
        }
        Self {
            name: name.into(),
            help: help.into(),
            guarantee,
            options: Vec::new(),
            requires,
            preserves: Preserves::empty(),
            approximation: None,
            changes_meanings: |_| false,
        }
    }

    /// Adds a typed option.
    #[must_use]
    pub fn with<T>(mut self, option: &PassOption<T>) -> Self {
        self.options.push(option.info());
        self
    }

    /// Adds an option that is read by its name, as a plugin's is.
    #[must_use]
    pub fn option(
        mut self,
        name: impl Into<Text>,
        default: impl Into<Value>,
        help: impl Into<Text>,
    ) -> Self {
        self.options.push(OptionInfo {
            name: name.into(),
            default: default.into(),
            help: help.into(),
            choices: &[],
            is_path: false,
        });
        self
    }

    /// Adds an option under which the pass may lose models. A run that does so claims [`Guarantee::Stronger`].
    #[must_use]
    pub fn guessing_with(mut self, option: &PassOption<usize>) -> Self {
        self.approximation = Some((self.options.len(), Guarantee::Stronger));
        self.with(option)
    }

    /// Adds a flag under which the pass may gain models. A run that does so claims [`Guarantee::Weaker`].
    #[must_use]
    pub fn abstracting_with(mut self, option: &PassOption<bool>) -> Self {
        self.approximation = Some((self.options.len(), Guarantee::Weaker));
        self.with(option)
    }

    /// What every run guarantees that has these values for the options.
    pub(crate) fn guarantee_under(&self, values: &[Value]) -> Guarantee {
        match self.approximation {
            Some((position, looser)) if values[position] != self.options[position].default => {
                looser
            }
            _ => self.guarantee,
        }
    }

    /// Adds to what the pass requires.
    #[must_use]
    pub fn requiring(mut self, requires: Requires) -> Self {
        self.requires |= requires;
        self
    }

    /// Takes from what the pass requires, since it is right without that.
    #[must_use]
    pub fn waiving(mut self, requires: Requires) -> Self {
        self.requires -= requires;
        self
    }

    /// Adds to what the pass promises to preserve.
    #[must_use]
    pub fn preserving(mut self, preserves: Preserves) -> Self {
        self.preserves |= preserves;
        self
    }

    /// Says under which options the pass tells the solver to give operators other meanings. No pass of such a
    /// pipeline may rewrite a term.
    #[must_use]
    pub fn changing_meanings(self, changes_meanings: fn(Options<'_>) -> bool) -> Self {
        Self {
            changes_meanings,
            ..self
        }
    }

    /// Whether the pass also runs under `--stream`.
    pub fn streams(&self) -> bool {
        !self.requires.contains(Requires::WHOLE_SCRIPT)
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
    /// An error of kind `Input` or `Limit` says that the pass does not apply, and `try` catches it. An
    /// ill-sorted term is a fault of the pass, which `try` does not catch.
    fn run(&self, context: &mut Context<'_>) -> Result<()>;
}
