//! Readers and writers, a module for each format.

pub mod boolean;
mod compression;
mod extensions;
mod file_plan;
pub mod grammar;
mod input;
pub mod output;
pub mod smtlib;

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

pub use compression::{Compression, uncompressed};
pub use file_plan::{FilePlan, resolved};
pub use input::{BareReturns, Source, characters_of, has_extension, needs_decoding, text_of};
use smtlib::{Dialect, Reader};

use crate::error::{Error, Result};
use crate::script::Script;
use crate::term::Separator;

/// In the traces of the competition, the line between the expected answers and the script.
pub const TRACE_SEPARATOR: &str = "--- BENCHMARK BEGINS HERE ---";

/// A format that smelt reads or writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// SMT-LIB 2.
    #[default]
    SmtLib,
    /// DIMACS CNF.
    Dimacs,
    /// QDIMACS.
    Qdimacs,
    /// QCIR-G14.
    Qcir,
    /// ASP-Core-2, which is only written.
    Asp,
}

impl Format {
    pub(crate) const ALL: [(Format, &str); 5] = [
        (Self::SmtLib, "smtlib"),
        (Self::Dimacs, "dimacs"),
        (Self::Qdimacs, "qdimacs"),
        (Self::Qcir, "qcir"),
        (Self::Asp, "asp"),
    ];

    /// The name that the command line has for the format.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    #[doc(hidden)]
    pub fn extension(self) -> &'static str {
        match self {
            Self::SmtLib => "smt2",
            Self::Dimacs => "cnf",
            Self::Qdimacs => "qdimacs",
            Self::Qcir => "qcir",
            Self::Asp => "lp",
        }
    }

    /// The format that a file's extension stands for.
    #[doc(hidden)]
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = uncompressed(path).extension()?.to_str()?.to_lowercase();
        for (format, name) in Self::ALL {
            if extension == format.extension() || extension == name {
                return Some(format);
            }
        }
        None
    }

    /// The format of `source`, by its extension or else by how its text starts.
    #[doc(hidden)]
    pub fn of(source: &Source) -> Self {
        if let Some(format) = Self::of_path(Path::new(&source.name)) {
            return format;
        }
        let start = source.bytes.trim_ascii_start();
        if start.starts_with(b"#") {
            return Self::Qcir;
        }
        let first_word = start
            .split(|byte| !byte.is_ascii_alphabetic())
            .next()
            .unwrap_or_default();
        match &first_word.to_ascii_lowercase()[..] {
            b"exists" | b"forall" | b"free" | b"output" => Self::Qcir,
            b"c" | b"p" => Self::Dimacs,
            _ => Self::SmtLib,
        }
    }
}

impl std::str::FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        for (format, known) in Self::ALL {
            if known == name {
                return Ok(format);
            }
        }
        let names = Self::ALL.map(|(_, name)| name);
        Err(Error::usage(format!(
            "the formats are {}",
            names.join(", ")
        )))
    }
}

/// How to lay out the output, and what the Boolean writers need to know of its history.
#[derive(Clone, Debug, Default)]
pub struct Style {
    pub pretty: bool,
    /// QCIR is written with numbers for names.
    pub cleansed: bool,
    /// DIMACS and QDIMACS are written with no variable twice in a clause.
    pub clean_clauses: bool,
    pub notes: Vec<String>,
    /// The models of the output, on its variables that are not auxiliary, are those of the input.
    pub keeps_models: bool,
    /// The input had no free constant, and started with a universal quantifier.
    pub is_universal: bool,
    /// Variables are written even if they do not occur.
    pub keeps_prefix: bool,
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
    pub fn read(source: &Source, format: Option<Format>) -> Result<(Self, Vec<Error>)> {
        let read = match format.unwrap_or_else(|| Format::of(source)) {
            Format::SmtLib => {
                let mut reader = Reader::new(Dialect::Lenient);
                reader
                    .read(&source.bytes)
                    .map(|()| reader.take_warnings())
                    .map(|warnings| (reader.script, warnings))
            }
            Format::Dimacs | Format::Qdimacs => boolean::dimacs::read(&source.bytes),
            Format::Qcir => boolean::qcir::read(source).map(|script| (script, Vec::new())),
            Format::Asp => Err(Error::usage("smelt writes ASP, and does not read it")),
        };
        let (script, warnings) = read.map_err(|error| source.locate(error))?;
        Ok((
            script,
            warnings
                .into_iter()
                .map(|warning| source.locate(warning))
                .collect(),
        ))
    }

    /// Writes the script in `format`. For a Boolean one, run [`Pipeline::lowering`](crate::Pipeline::lowering) first.
    ///
    /// # Errors
    /// Writing fails, or the format cannot express the script.
    pub fn write(&self, format: Format, mut output: impl Write) -> Result<()> {
        let mut script = Cow::Borrowed(self);
        // Terms built through the library may share a variable between binders.
        let mut separator = Separator::default();
        if !separator.are_separate(&self.terms, self.roots()) {
            script.to_mut().separate_binders(&mut separator)?;
        }
        let style = Style {
            keeps_models: self.is_counted(),
            ..Style::default()
        };
        script.write_styled(format, &style, &mut output)
    }

    /// Writes the script in `format` and `style`. Its binders must be separate, as they are after reading and after a
    /// pipeline.
    #[doc(hidden)]
    pub fn write_styled(
        &self,
        format: Format,
        style: &Style,
        output: &mut dyn Write,
    ) -> Result<()> {
        match format {
            Format::SmtLib => smtlib::write_script(self, style.pretty, output)?,
            _ => {
                let (text, _) = boolean::encode(self, format, style)?;
                output.write_all(&text).map_err(output::write_error)?;
            }
        }
        output.flush().map_err(output::write_error)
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
