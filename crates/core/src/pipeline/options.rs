//! The options of a pass.
//!
//! A pass declares each as a constant, lists it in its description, and reads it through that constant.
//! So the name is written once, and the compiler checks the type.

use std::fmt;
use std::marker::PhantomData;

use super::PassInfo;
use super::pass::Text;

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
        if let Self::Text(text) = self {
            text.clone()
        } else {
            self.to_string()
        }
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

#[derive(Clone, Debug)]
pub struct OptionInfo {
    pub name: Text,
    pub default: Value,
    pub help: Text,
    /// The values that a text may have; empty if it may have any.
    pub choices: &'static [&'static str],
    /// It names a file, so in a pipeline file it starts at that file's folder.
    pub is_path: bool,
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
        let position = self
            .info
            .options
            .iter()
            .position(|option| option.name == name)?;
        Some(&self.values[position])
    }
}

#[derive(Clone, Copy, Debug)]
enum Literal {
    Flag(bool),
    Count(u64),
    Text(&'static str),
}

/// An option whose values have type `T`: `bool`, `usize` or `String`.
#[derive(Debug)]
pub struct PassOption<T> {
    name: &'static str,
    default: Literal,
    help: &'static str,
    choices: &'static [&'static str],
    is_path: bool,
    value_type: PhantomData<fn() -> T>,
}

impl<T> PassOption<T> {
    const fn new(name: &'static str, default: Literal, help: &'static str) -> Self {
        Self {
            name,
            default,
            help,
            choices: &[],
            is_path: false,
            value_type: PhantomData,
        }
    }

    pub(super) fn info(&self) -> OptionInfo {
        let default = match self.default {
            Literal::Flag(value) => value.into(),
            Literal::Count(value) => value.into(),
            Literal::Text(value) => value.into(),
        };
        OptionInfo {
            name: self.name.into(),
            default,
            help: self.help.into(),
            choices: self.choices,
            is_path: self.is_path,
        }
    }

    /// Reading an option that the description does not list is a mistake in the pass, and no value would be right.
    fn unlisted(&self, options: Options<'_>) -> ! {
        panic!(
            "the pass `{}` reads the option `{}`, which its description lacks",
            options.info.name, self.name
        )
    }
}

impl PassOption<bool> {
    /// An option that is `true` or `false`.
    pub const fn flag(name: &'static str, default: bool, help: &'static str) -> Self {
        Self::new(name, Literal::Flag(default), help)
    }

    /// The value in this run.
    ///
    /// # Panics
    /// The pass does not list the option with [`PassInfo::with`].
    pub fn get(&self, options: Options<'_>) -> bool {
        match options.get(self.name) {
            Some(&Value::Flag(value)) => value,
            _ => self.unlisted(options),
        }
    }
}

impl PassOption<usize> {
    /// An option that is a whole number, not negative.
    pub const fn count(name: &'static str, default: u64, help: &'static str) -> Self {
        Self::new(name, Literal::Count(default), help)
    }

    /// The value in this run.
    ///
    /// # Panics
    /// The pass does not list the option with [`PassInfo::with`].
    pub fn get(&self, options: Options<'_>) -> usize {
        match options.get(self.name) {
            Some(&Value::Count(value)) => usize::try_from(value).unwrap_or(usize::MAX),
            _ => self.unlisted(options),
        }
    }
}

impl PassOption<String> {
    /// An option that is a word or a quoted string.
    pub const fn text(name: &'static str, default: &'static str, help: &'static str) -> Self {
        Self::new(name, Literal::Text(default), help)
    }

    /// An option that names a file. In a pipeline file, a relative path starts at that file's folder.
    pub const fn path(name: &'static str, help: &'static str) -> Self {
        Self {
            is_path: true,
            ..Self::text(name, "", help)
        }
    }

    /// An option that is one of some words, by default the first.
    pub const fn choice(
        name: &'static str,
        choices: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self {
            choices,
            ..Self::text(name, choices[0], help)
        }
    }

    /// The value in this run.
    ///
    /// # Panics
    /// The pass does not list the option with [`PassInfo::with`].
    pub fn get<'a>(&self, options: Options<'a>) -> &'a str {
        match options.get(self.name) {
            Some(Value::Text(value)) => value,
            _ => self.unlisted(options),
        }
    }
}
