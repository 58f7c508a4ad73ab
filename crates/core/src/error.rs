//! The one error type, which is also a miette diagnostic.
//!
//! An error has a [kind](ErrorKind) for callers of the library, a [`Code`] for smelt's own code, and a message for
//! people. Nothing branches on the message. A reader marks the bytes at fault, and whoever holds the source turns them
//! into a line and an excerpt.

use std::fmt;
use std::ops::Range;

use crate::backend::{Backend, Obstacle};

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

/// The kind of an [`Error`], which decides the exit code of the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is ill-formed, or cannot be written in the format asked for.
    Input,
    /// A pipeline, option or argument is wrong.
    Usage,
    /// A documented limit was reached.
    Limit,
    /// Reading or writing failed.
    Io,
    /// A solver, plugin or pass failed.
    Failed,
    /// The user should know something, but the run goes on.
    Warning,
    /// The run's [`CancelToken`](crate::cancel::CancelToken) was set.
    Cancelled,
}

macro_rules! codes {
    ($($variant:ident = $name:literal,)*) => {
        /// The cause of an error, printed as `smelt::NAME`. A cause that some code acts on has a variant.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $(#[doc = concat!("The code with the name \"", $name, "\".")] $variant,)*
            /// A name that is only shown.
            Other(&'static str),
        }

        impl Code {
            /// The name that is printed after `smelt::`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Other(name) => name,
                }
            }
        }

        /// A name and its variant are the same code, whichever an error was made with.
        impl From<&'static str> for Code {
            fn from(name: &'static str) -> Self {
                match name {
                    $($name => Self::$variant,)*
                    _ => Self::Other(name),
                }
            }
        }
    };
}

codes! {
    None = "",
    AmbiguousSort = "ambiguous-sort",
    Arity = "arity",
    ClosedPipe = "closed-pipe",
    Damaged = "damaged",
    DuplicateBinding = "duplicate-binding",
    Extension = "extension",
    IllFounded = "ill-founded",
    Index = "index",
    Match = "match",
    NoPath = "no-path",
    Sort = "sort",
    UndefinedSort = "undefined-sort",
    UndefinedSymbol = "undefined-symbol",
    UnusedLet = "unused-let",
    UnusedVariable = "unused-variable",
}

impl Code {
    /// Whether a constructor of terms refused its operands.
    #[doc(hidden)]
    pub fn is_sort_error(self) -> bool {
        matches!(
            self,
            Self::Sort | Self::Arity | Self::Index | Self::AmbiguousSort
        )
    }
}

/// What went wrong, and where. Render it with miette to get the source excerpt.
#[derive(Clone)]
pub struct Error(Box<Details>);

/// The result of anything in smelt that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    code: Code,
    message: String,
    hint: Option<String>,
    span: Option<Range<usize>>,
    excerpt: Option<Excerpt>,
    /// Why a write failed, as long as the message lacks the name of the output.
    write_failure: Option<String>,
    /// What a back end has refused, by which the input's text gives the place.
    obstacle: Option<(&'static Backend, Obstacle)>,
}

/// A window of one source line, since a line can be megabytes long.
#[derive(Clone)]
struct Excerpt {
    file: String,
    line: usize,
    column: usize,
    text: String,
    marked: Range<usize>,
}

/// How many bytes of a line are shown on each side of an error.
const WINDOW: usize = 60;
/// A name this long gets no suggestion: comparing names costs the product of their lengths.
const MAX_SUGGESTED_BYTES: usize = 200;
/// How much of a user's text a message quotes, which is about one line of a terminal.
const MAX_QUOTED_CHARS: usize = 120;

impl Error {
    /// An error with no place, for a pass to return.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self::coded(kind, Code::None, message)
    }

    /// An error of any kind, with a code that is printed beside its message.
    #[cold]
    pub fn coded(kind: ErrorKind, code: impl Into<Code>, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            code: code.into(),
            message: message.into(),
            hint: None,
            span: None,
            excerpt: None,
            write_failure: None,
            obstacle: None,
        }))
    }

    /// An error which says that the input is ill-formed, or that a pass does not apply to it.
    pub fn input(code: impl Into<Code>, message: impl Into<String>) -> Self {
        Self::coded(ErrorKind::Input, code, message)
    }

    /// A message for the user that does not stop the run.
    #[doc(hidden)]
    pub fn warning(code: impl Into<Code>, message: impl Into<String>) -> Self {
        Self::coded(ErrorKind::Warning, code, message)
    }

    /// An error which says that a pipeline, an option or an argument is wrong.
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// An error which says that the work would pass a documented limit.
    pub fn limit(message: impl Into<String>) -> Self {
        Self::coded(ErrorKind::Limit, "limit", message)
    }

    /// An error which says that a pass, a plugin or a solver has failed, through no fault of the input.
    pub fn failed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    /// An error for a failed read or write. Its message is "cannot `doing`", followed by the cause.
    pub fn io(doing: impl fmt::Display, error: &std::io::Error) -> Self {
        let code = if error.kind() == std::io::ErrorKind::BrokenPipe {
            Code::ClosedPipe
        } else {
            Code::None
        };
        Self::coded(ErrorKind::Io, code, format!("cannot {doing}: {error}"))
    }

    /// A failed write, from a writer that does not know where its output goes.
    pub(crate) fn write(error: &std::io::Error) -> Self {
        let mut failure = Self::io("write the output", error);
        failure.0.write_failure = Some(error.to_string());
        failure
    }

    /// Names the output, if this error comes from [`Error::write`].
    pub(crate) fn naming_output(mut self, name: impl fmt::Display) -> Self {
        if let Some(cause) = self.0.write_failure.take() {
            self.0.message = format!("cannot write {name}: {cause}");
        }
        self
    }

    /// Which kind of error this is, and so which exit code it gets.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The line and column in the source, both from 1, if the error has a place.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0
            .excerpt
            .as_ref()
            .map(|excerpt| (excerpt.line + 1, excerpt.column + 1))
    }

    /// The code that the error was made with.
    #[doc(hidden)]
    pub fn cause(&self) -> Code {
        self.0.code
    }

    /// Whether a constructor of terms refused its operands.
    pub(crate) fn is_sort_error(&self) -> bool {
        self.0.code.is_sort_error()
    }

    /// The message alone, without the place or the hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The offset of the first byte at fault in the source, if the error has a place.
    #[doc(hidden)]
    pub fn offset(&self) -> Option<usize> {
        self.0.span.as_ref().map(|span| span.start)
    }

    /// Adds a line that tells the user what to do, in the place of any earlier hint.
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Changes the kind of the error, and keeps all else.
    #[doc(hidden)]
    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Puts `context` and a colon before the message.
    pub fn within(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self.0.write_failure = None;
        self
    }

    /// Hints at the candidate nearest to `name`, if one is near.
    pub fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        if name.len() >= MAX_SUGGESTED_BYTES {
            return self;
        }
        // A name may have one typing error in three letters, and three at most.
        let max_distance = name.len().div_ceil(3).min(3);
        let mut near = Vec::new();
        for other in candidates {
            if other == name || other.len().abs_diff(name.len()) > max_distance {
                continue;
            }
            let distance = strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
            if distance <= max_distance && distance < name.len() {
                near.push((distance, other));
            }
        }
        match near.into_iter().min() {
            Some((_, nearest)) => self.with_hint(format!("did you mean `{nearest}`?")),
            None => self,
        }
    }

    /// Sets the bytes of the source that are at fault, unless they are set.
    #[doc(hidden)]
    pub fn at(mut self, span: Range<usize>) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Copies what is needed to show the place from `source`.
    pub(crate) fn about(mut self, backend: &'static Backend, obstacle: Obstacle) -> Self {
        self.0.obstacle = Some((backend, obstacle));
        self
    }

    pub(crate) fn obstacle(&self) -> Option<(&'static Backend, &Obstacle)> {
        self.0
            .obstacle
            .as_ref()
            .map(|(backend, obstacle)| (*backend, obstacle))
    }

    pub(crate) fn locate(self, file: &str, source: &[u8]) -> Self {
        self.locate_from(file, source, 0)
    }

    /// Copies what is needed to show the place from `source`, which starts after `lines_before` lines of the file.
    #[doc(hidden)]
    pub fn locate_from(mut self, file: &str, source: &[u8], lines_before: usize) -> Self {
        let (Some(span), None) = (&self.0.span, &self.0.excerpt) else {
            return self;
        };
        let start = span.start.min(source.len());
        let line_start = memchr::memrchr(b'\n', &source[..start]).map_or(0, |newline| newline + 1);
        let line_end =
            memchr::memchr(b'\n', &source[start..]).map_or(source.len(), |newline| start + newline);
        let end = span.end.clamp(start, line_end).min(start + WINDOW);
        let from = start.saturating_sub(WINDOW).max(line_start);
        let to = (end + WINDOW).min(line_end);
        let shown = |range: Range<usize>| {
            String::from_utf8_lossy(&source[range]).replace(char::is_control, " ")
        };
        let mut text = format!(
            "{}{}",
            if from > line_start { "…" } else { "" },
            shown(from..start)
        );
        let marked_from = text.len();
        text += &shown(start..end);
        let marked = marked_from..text.len();
        text += &shown(end..to);
        text += if to < line_end { "…" } else { " " };
        let line = lines_before + memchr::memchr_iter(b'\n', &source[..start]).count();
        // Columns count characters, so UTF-8's continuation bytes are left out.
        let column = source[line_start..start]
            .iter()
            .filter(|&&byte| byte & 0xc0 != 0x80)
            .count();
        self.0.excerpt = Some(Excerpt {
            file: file.into(),
            line,
            column,
            text,
            marked,
        });
        self
    }
}

/// `text` cut to a length that suits a message, and without characters that a terminal would obey.
pub fn abridged(text: &str) -> String {
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut short: String = chars.by_ref().take(MAX_QUOTED_CHARS).collect();
    if chars.next().is_some() {
        short.push('…');
    }
    short
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Excerpt {
            file, line, column, ..
        }) = &self.0.excerpt
        {
            write!(f, "{file}:{}:{}: ", line + 1, column + 1)?;
        }
        f.write_str(&self.0.message)
    }
}

/// A `main` that returns an error prints this form, so it reads as a message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({:?})", self.0.kind)
    }
}

impl std::error::Error for Error {}

impl miette::Diagnostic for Error {
    fn code<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        match self.0.code {
            Code::None => None,
            code => Some(Box::new(format!("smelt::{}", code.name()))),
        }
    }

    fn severity(&self) -> Option<miette::Severity> {
        (self.0.kind == ErrorKind::Warning).then_some(miette::Severity::Warning)
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        self.0.hint.as_ref().map(|hint| Box::new(hint) as _)
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        self.0.excerpt.as_ref().map(|excerpt| excerpt as _)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let marked = self.0.excerpt.as_ref()?.marked.clone();
        Some(Box::new(std::iter::once(
            LabeledSpan::new_primary_with_span(None, marked),
        )))
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let text = self.text.as_bytes();
        let all = (0..self.text.len()).into();
        Ok(Box::new(MietteSpanContents::new_named(
            self.file.clone(),
            text,
            all,
            self.line,
            self.column,
            1,
        )))
    }
}
