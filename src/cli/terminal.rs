//! Standard input, output and error.

use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use miette::{GraphicalReportHandler, GraphicalTheme};

use smelt_core::error::{Error, ErrorKind, Result};
use smelt_core::format::output::{write_error, write_file};
use smelt_core::format::{Format, Source, needs_decoding};
use smelt_core::script::Script;
use smelt_solve::stream::Arrivals;

/// Writes a line to standard error. A failure there has nowhere to be reported.
pub fn note(message: impl Display) {
    _ = writeln!(io::stderr(), "{message}");
}

static IS_QUIET: AtomicBool = AtomicBool::new(false);

pub fn silence_warnings() {
    IS_QUIET.store(true, Ordering::Relaxed);
}

pub fn report(error: &Error) {
    if error.kind() == ErrorKind::Warning && IS_QUIET.load(Ordering::Relaxed) {
        return;
    }
    let coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let theme = if coloured {
        GraphicalTheme::unicode()
    } else {
        GraphicalTheme::unicode_nocolor()
    };
    let mut text = String::new();
    _ = GraphicalReportHandler::new_themed(theme)
        .with_wrap_lines(false)
        .with_links(false)
        .render_report(&mut text, error);
    note(text.trim_end());
}

pub fn report_all(warnings: &[Error]) {
    for warning in warnings {
        report(warning);
    }
}

static OUTLASTS_READER: AtomicBool = AtomicBool::new(false);

/// From now on, what goes to a closed standard output is dropped, so that the command still reaches its verdict.
pub fn outlast_reader() {
    OUTLASTS_READER.store(true, Ordering::Relaxed);
}

pub fn outlasts_reader() -> bool {
    OUTLASTS_READER.load(Ordering::Relaxed)
}

/// Standard output, which heeds [`outlast_reader`].
struct Stdout(io::StdoutLock<'static>);

impl Stdout {
    fn lock() -> Self {
        Self(io::stdout().lock())
    }

    fn unless_closed<T>(result: io::Result<T>, dropped: T) -> io::Result<T> {
        match result {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe && outlasts_reader() => {
                Ok(dropped)
            }
            result => result,
        }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Self::unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Self::unless_closed(self.0.flush(), ())
    }
}

pub fn print(text: impl Display) -> Result<()> {
    let mut stdout = Stdout::lock();
    write!(stdout, "{text}")
        .and_then(|()| stdout.flush())
        .map_err(write_error)
}

/// The path, unless it is absent or `-`, which both stand for standard input or output.
pub fn real_path(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| path.as_os_str() != "-")
}

pub fn source(path: Option<&Path>) -> Result<Source> {
    real_path(path).map_or_else(
        || Source::from_reader("<stdin>", io::stdin().lock()),
        Source::open,
    )
}

/// The commands of an input as they arrive. A regular file may also be compressed or in UTF-16.
/// Any other keeps its bytes, so that a wrapper passes on whatever its solver would read.
pub fn arrivals(path: Option<&Path>) -> Result<Arrivals<Box<dyn io::Read>>> {
    let Some(path) = real_path(path) else {
        return Ok(Arrivals::new("<stdin>", Box::new(io::stdin())));
    };
    let unreadable = |error| Error::io(format!("read {}", path.display()), &error);
    let mut file = io::BufReader::new(std::fs::File::open(path).map_err(unreadable)?);
    let is_encoded = path.is_file() && needs_decoding(file.fill_buf().map_err(unreadable)?);
    let input: Box<dyn io::Read> = if is_encoded {
        Box::new(io::Cursor::new(Source::open(path)?.bytes))
    } else {
        Box::new(file)
    };
    Ok(Arrivals::new(&path.display().to_string(), input))
}

/// Reads a script and reports its warnings.
pub fn script(path: Option<&Path>, format: Option<Format>) -> Result<Script> {
    let (script, warnings) = Script::read(&source(path)?, format)?;
    report_all(&warnings);
    Ok(script)
}

/// Writes to a file, whole or not at all, or else to standard output.
pub fn output(
    path: Option<&Path>,
    content: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    match real_path(path) {
        Some(path) => write_file(path, content),
        None => content(&mut Stdout::lock()),
    }
}

pub fn output_text(path: Option<&Path>, text: &str) -> Result<()> {
    output(path, |sink| {
        sink.write_all(text.as_bytes())
            .and_then(|()| sink.flush())
            .map_err(write_error)
    })
}

/// A bar on standard error, if that is a terminal. It is cleared when it is dropped.
pub fn progress(steps: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} ({elapsed})")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(steps as u64).with_style(style)
}
