//! Back ends: what each solver reads, and how it is started.
//!
//! All that smelt knows of a solver is one row of `solvers.toml`, or of a user's file in that form. Lowering, the choice
//! of solvers, the printer and the launcher ask here, and never by a solver's name.
//!
//! | file | job |
//! |---|---|
//! | `table` | reading the rows, and finding one |
//! | `obstacles` | what a script has that a back end does not read |
//! | `resets` | the obstacles that `reset-assertions` makes |
//! | `place` | where the input has a refused obstacle |
//! | `logic` | the `set-logic` that a back end accepts |

mod logic;
mod obstacles;
mod place;
mod resets;
mod table;

use std::collections::BTreeMap;

pub use obstacles::Obstacle;
use serde::Deserialize;
pub use table::{all, describe, named, of_program, standard};

use crate::script::Logic;

/// One solver, or the standard.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Backend {
    /// The name in `--for`, in pipelines and in messages.
    pub name: String,
    /// The names of its programs. The first is looked for on `PATH`, and `name` stands for it in a command.
    pub programs: Words,

    #[serde(deserialize_with = "table::theories")]
    pub theories: Logic,
    /// The names that `set-logic` may give. Without any, it takes each name that follows the conventions.
    logics: Words,
    /// The logic that `ALL` stands for, if that is less than all its theories.
    all: Option<String>,
    /// The sorts, operators, commands and attributes that it has beyond those of every solver.
    sorts: Words,
    operators: Words,
    commands: Words,
    attributes: Words,
    /// The widths of exponent and significand that it has. Without any, it has all.
    float_formats: Vec<[u32; 2]>,

    /// The options that only steer the search, set a limit, or have a part in the dialogue that smelt follows.
    pub options: Words,
    /// The options that let a client ask for cores, proofs or assignments.
    pub naming_options: Words,
    /// The options that change what operators mean, each with the value at which the meanings are the standard's.
    pub meanings: BTreeMap<String, String>,
    /// The option that it needs for scopes and several queries.
    pub incremental_option: Option<String>,
    /// Its own name for `:regular-output-channel`.
    pub channel_option: Option<String>,

    /// The harmless flags that are no options.
    pub flags: Words,
    /// The option that a flag sets, where that has another name.
    pub flag_names: BTreeMap<String, String>,
    /// The flags that make it read standard input. smelt gives the first.
    pub input_flags: Words,
    /// The flags that it needs for scopes and several queries. smelt gives the first.
    pub incremental_flags: Words,
    /// The flags and options that limit its time, each with the milliseconds in its unit.
    pub time_limits: BTreeMap<String, u32>,
    /// How a line on standard error starts if it reports an error.
    pub error_prefix: Option<String>,
    /// How a line on standard error ends if the time limit has ended the process.
    pub timeout_message: Option<String>,

    /// Its replies to `get-info`, and to the flag `version`, which smelt gives where another solver stands in for it.
    pub info: BTreeMap<String, String>,

    /// Its place among the solvers, from 1 for the best, for each kind of problem.
    pub ranks: Option<Ranks>,
    traits: Vec<Trait>,
}

/// The first kind that fits a problem counts.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Ranks {
    pub floats: u32,
    pub quantifiers: u32,
    pub bitvectors: u32,
    pub nonlinear: u32,
    pub other: u32,
}

/// A way in which a solver departs from the standard, or from the other solvers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trait {
    /// It needs no `set-logic`, and does no worse without a tight one.
    AnyLogic,
    /// It lets a script overload a name, and declare one that starts with `@` or that another solver has taken.
    AnyName,
    /// It has more options than its row lists, so one that no row has is passed on.
    AnyOption,
    /// It has more commands than its row lists, so one that no row has is passed on.
    AnyCommand,
    /// `check-sat-assuming` takes formulas, and not only literals.
    AnyAssumption,
    /// It has the logic `HORN`.
    Horn,
    /// It reads functions as values under a logic whose name starts with `HO_`.
    HigherOrderLogics,
    /// Its linear logics have `div`, `mod` and `abs`.
    LinearDivision,
    /// It gives models without `:produce-models`.
    ModelsByDefault,
    /// Its options outlast a `reset`.
    LastingOptions,
    /// Its outermost declarations outlast a `reset-assertions`.
    LastingDeclarations,
    /// It has unsat cores only in linear logics, and only for queries without assumptions.
    FewCores,
    /// SIGINT ends its query with `unknown`, and leaves it usable.
    Interruptible,
    /// Its limits on time and resources also stop a `push`.
    LimitsStopPush,
    /// Its command line has options as `key=value`, and no flag takes the next word as its value.
    BareParameters,
    /// It reads `#| ... |#` as a comment.
    BlockComments,
    /// It writes the strings in its replies without quotes.
    BareStrings,
    /// It exits with 1 if any command has had an error.
    FailsAfterError,
    /// It reads a quoted symbol in `set-info` only if that is on one line.
    OneLineInfo,
    /// Its models have decimals in the place of irrational numbers.
    RoundsAlgebraicNumbers,
}

/// Names with blanks between them. One that ends in `*` stands for all that start as it does.
#[derive(Debug, Default, Deserialize)]
#[serde(transparent)]
pub struct Words(String);

impl Words {
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.split_ascii_whitespace()
    }

    pub fn first(&self) -> Option<&str> {
        self.iter().next()
    }

    /// Whether `name` itself is listed.
    pub fn lists(&self, name: &str) -> bool {
        self.iter().any(|word| word == name)
    }

    /// Whether `name` is listed, or starts as a word with a `*` does.
    pub fn covers(&self, name: &str) -> bool {
        let covers = |word: &str| match word.strip_suffix('*') {
            Some(start) => name.starts_with(start),
            None => word == name,
        };
        self.iter().any(covers)
    }
}

impl Backend {
    pub fn has(&self, feature: Trait) -> bool {
        self.traits.contains(&feature)
    }

    /// Whether it has an operator that not every solver has.
    pub fn has_operator(&self, name: &str) -> bool {
        self.operators.covers(name)
    }

    /// Whether it has a command that not every solver has.
    pub fn has_command(&self, name: &str) -> bool {
        self.commands.covers(name)
            || (self.has(Trait::AnyCommand) && !all().any(|other| other.commands.covers(name)))
    }

    /// Whether it reads `pattern`, which stands for all attributes of quantifiers, or z3's `label`.
    pub fn has_attribute(&self, name: &str) -> bool {
        self.attributes.covers(name)
    }

    /// Whether its row has the option with this name, which is spelled as in a [`Setting`](crate::script::Setting).
    pub fn lists_option(&self, name: &str) -> bool {
        self.options.covers(name)
            || self.naming_options.covers(name)
            || self.meanings.contains_key(name)
    }

    /// Whether the option with this name can be given to it.
    pub fn takes_option(&self, name: &str) -> bool {
        self.lists_option(name)
            || (self.has(Trait::AnyOption) && !all().any(|other| other.lists_option(name)))
    }

    /// The theories that it has, or that some scripts can be lowered from.
    pub fn reach(&self) -> Logic {
        let mut reach = self.theories | Logic::DATATYPES | Logic::HIGHER_ORDER;
        reach |= Logic::EXTENSIONS | Logic::EXPONENTS;
        if self.theories.has(Logic::BIT_VECTORS) {
            reach |=
                Logic::FLOATS | Logic::FREE_SORTS | Logic::INTS | Logic::LINEAR | Logic::NONLINEAR;
        }
        reach
    }
}
