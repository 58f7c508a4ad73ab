//! What a pass is: its description, its guarantee and its options.

use std::borrow::Cow;
use std::fmt;

use super::options::OptionInfo;
use super::{Context, Options, PassOption, Value};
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
    #[doc(hidden)]
    pub streams: bool,
    pub(crate) only_rearranges: bool,
    pub(crate) substitutes: bool,
    pub(crate) keeps_models: bool,
    pub(crate) keeps_terms: bool,
    pub(crate) moves_reads: bool,
    pub(crate) needs_evaluation: bool,
    pub(crate) conceals_answers: bool,
    /// The position of a count that, unless it is 0, may make the output stronger.
    pub(crate) guess: Option<usize>,
    /// Whether, with these options, it tells the solver to give operators other meanings.
    pub(crate) changes_meanings: fn(Options<'_>) -> bool,
    /// It is built in, so its output is only verified on request.
    pub(crate) trusted: bool,
}

impl PassInfo {
    /// A pass with a name, one line of help and a guarantee.
    pub fn new(name: impl Into<Text>, help: impl Into<Text>, guarantee: Guarantee) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            guarantee,
            options: Vec::new(),
            streams: false,
            only_rearranges: false,
            substitutes: guarantee == Guarantee::Equisatisfiable,
            keeps_models: false,
            keeps_terms: guarantee != Guarantee::Equisatisfiable,
            needs_evaluation: guarantee == Guarantee::Equisatisfiable,
            moves_reads: false,
            conceals_answers: false,
            guess: None,
            changes_meanings: |_| false,
            trusted: false,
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
    pub fn guessing_with(mut self, option: &PassOption<usize>) -> Self {
        self.guess = Some(self.options.len());
        self.with(option)
    }

    /// What every run guarantees that has these values for the options.
    pub(crate) fn guarantee_under(&self, values: &[Value]) -> Guarantee {
        match self.guess {
            Some(position) if values[position] != Value::Count(0) => Guarantee::Stronger,
            _ => self.guarantee,
        }
    }

    /// Says that the pass is right on one command at a time, whatever comes later.
    pub fn streaming(self) -> Self {
        Self {
            streams: true,
            ..self
        }
    }

    /// Says that the output's models, on its symbols that are not auxiliary, are those of the input.
    pub fn keeping_models(self) -> Self {
        Self {
            keeps_models: true,
            ..self
        }
    }

    /// Says that the pass only renames and reorders, so the logic stays as it is declared even if the script is outside it.
    pub fn only_rearranging(self) -> Self {
        Self {
            only_rearranges: true,
            ..self
        }
    }

    /// Says that the pass puts terms for variables, as an equisatisfiable pass is taken to. Such a run is undone if
    /// solvers would fare much worse on its output.
    pub fn substituting(self) -> Self {
        Self {
            substitutes: true,
            ..self
        }
    }

    /// Says under which options the pass tells the solver to give operators other meanings.
    pub fn changing_meanings(self, changes_meanings: fn(Options<'_>) -> bool) -> Self {
        Self {
            changes_meanings,
            ..self
        }
    }

    /// Says that the pass eliminates no constant by what assertions say of it. So it loses no trigger,
    /// and may have the assertions that hold one.
    pub fn keeping_terms(self) -> Self {
        Self {
            keeps_terms: true,
            needs_evaluation: false,
            substitutes: false,
            ..self
        }
    }

    /// Says that the pass moves or resolves reads of arrays, and does not drop them for being free. So it may have their
    /// assertions where reads are the only triggers.
    pub fn moving_reads(self) -> Self {
        Self {
            moves_reads: true,
            ..self
        }
    }

    /// Says that the values that the pass records are made of the output's constants, and so can
    /// always be computed.
    pub fn translating(self) -> Self {
        Self {
            needs_evaluation: false,
            substitutes: false,
            ..self
        }
    }

    /// Says that the output must not tell what its answers are.
    pub fn concealing_answers(self) -> Self {
        Self {
            conceals_answers: true,
            ..self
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
    /// An error of kind `Input` or `Limit` says that the pass does not apply, and `try` catches it. An
    /// ill-sorted term is a fault of the pass, which `try` does not catch.
    fn run(&self, context: &mut Context<'_>) -> Result<()>;
}
