//! Readers and writers, a module for each format.

pub mod grammar;
mod input;
pub mod output;
pub mod smtlib;

use std::borrow::Cow;
use std::io::Write;

pub use input::{Compression, Source, text_of};
use smtlib::{Dialect, Reader};

use crate::error::{Error, Result};
use crate::script::Script;

/// In the traces of the competition, the line between the expected answers and the script.
pub const TRACE_SEPARATOR: &str = "--- BENCHMARK BEGINS HERE ---";

/// A format that smelt reads or writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SMT-LIB 2.
    #[default]
    SmtLib,
}

impl Format {
    pub(crate) const ALL: [(Format, &str); 1] = [(Self::SmtLib, "smtlib")];

    /// The format that a file's extension stands for.
    pub(crate) fn of_path(_path: &std::path::Path) -> Option<Self> {
        None
    }

    /// The name that the command line has for the format.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

impl std::str::FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let (found, names) = (Self::ALL.iter().find(|(_, known)| *known == name), Self::ALL.map(|(_, name)| name));
        found.map(|&(format, _)| format).ok_or_else(|| Error::usage(format!("the formats are {}", names.join(", "))))
    }
}

/// How to lay out the output.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub pretty: bool,
}

impl Script {
    /// Reads a script from SMT-LIB text.
    ///
    /// # Errors
    /// The text is ill-formed or ill-sorted.
    pub fn parse(text: &str) -> Result<Self> {
        Self::read(&Source::new("<text>", text)?, Some(Format::SmtLib)).map(|(script, _)| script)
    }

    /// Reads a script, and gives the warnings with it. Without a format, the name or content decides.
    ///
    /// # Errors
    /// The input is ill-formed or ill-sorted.
    pub fn read(source: &Source, _format: Option<Format>) -> Result<(Self, Vec<Error>)> {
        let mut reader = Reader::new(Dialect::Lenient);
        reader.read(&source.bytes).map_err(|error| source.locate(error))?;
        let warnings = reader.take_warnings().into_iter().map(|warning| source.locate(warning)).collect();
        Ok((reader.script, warnings))
    }

    /// Writes the script in `format`.
    ///
    /// # Errors
    /// Writing fails, or the format cannot express the script.
    pub fn write(&self, format: Format, mut output: impl Write) -> Result<()> {
        let mut script = Cow::Borrowed(self);
        // Terms built through the library may share a variable between binders.
        if !self.terms.binders_are_separate(self.roots()) {
            script.to_mut().separate_binders()?;
        }
        script.write_styled(format, &Style::default(), &mut output)
    }

    /// The binders must be separate, as they are after reading and after a pipeline.
    pub(crate) fn write_styled(&self, _format: Format, style: &Style, output: &mut dyn Write) -> Result<()> {
        smtlib::write_script(self, style.pretty, output).and_then(|()| output.flush()).map_err(output::write_error)
    }

    /// The script as SMT-LIB text.
    ///
    /// # Errors
    /// A limit is reached.
    pub fn to_smtlib(&self) -> Result<String> {
        let mut text = Vec::new();
        self.write(Format::SmtLib, &mut text)?;
        Ok(String::from_utf8(text).expect("names and literals are UTF-8"))
    }
}
