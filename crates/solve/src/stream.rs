//! `--stream`: commands are read, transformed and handed on one at a time.

use std::borrow::Cow;
use std::io::Read;

use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::lexer::{Lexer, Token, source_text};
use smelt_core::format::smtlib::{Printer, Reader, Splitter};
use smelt_core::format::{BareReturns, needs_decoding};
use smelt_core::pipeline::{Manager, Pipeline};
use smelt_core::script::Command;
use smelt_core::term::{Term, Terms};

/// Gives the text of each command as soon as it is complete.
pub struct Arrivals<R> {
    input: R,
    name: String,
    splitter: Splitter,
    /// The text of the present command, from the start of its line if that is near.
    text: Vec<u8>,
    lines_before: usize,
    has_started: bool,
    /// Lines may end in a bare CR, until one is seen that does not.
    bare_returns: Option<BareReturns>,
    is_over: bool,
    /// The solver acknowledges each command.
    prints_success: bool,
}

/// One command of the input, as it was read and as the pipeline left it. A `:named` part adds a command.
pub struct Arrival {
    pub input: Vec<Command>,
    pub output: Vec<Command>,
    pub warnings: Vec<Error>,
    /// The original text, which is sent if the client expects one `success` for it and `output` is not one command.
    verbatim: Option<String>,
}

impl Arrival {
    /// The text to send to the solver.
    pub fn text(&self, printer: &mut Printer, terms: &Terms) -> Result<String> {
        // The printer has to see the names in any case.
        for &command in &self.output {
            printer.command(terms, command)?;
        }
        let printed = printer.take();
        Ok(match &self.verbatim {
            Some(text) if !printer.has_renamed() => format!("{text}\n"),
            _ => printed,
        })
    }
}

impl<R: Read> Arrivals<R> {
    pub fn new(name: &str, input: R) -> Self {
        Self {
            input,
            name: name.into(),
            splitter: Splitter::default(),
            text: Vec::new(),
            lines_before: 0,
            has_started: false,
            bare_returns: Some(BareReturns::new(true)),
            is_over: false,
            prints_success: false,
        }
    }

    /// From here on, z3's `#| ... |#` comments arrive as spaces.
    pub fn blank_block_comments(&mut self) {
        self.splitter.blanks_block_comments = true;
    }

    /// Takes the next command if all of it has arrived, and returns whether it has.
    pub fn poll(&mut self) -> bool {
        while let Some(text) = self.splitter.next_expression() {
            // A byte-order mark comes as a word of its own.
            if text != "\u{feff}".as_bytes() {
                self.lines_before += memchr::memchr_iter(b'\n', &self.text).count();
                text.clone_into(&mut self.text);
                return true;
            }
        }
        false
    }

    /// Waits for the next command, or for the text after the last command. Returns whether there is either.
    pub fn wait(&mut self) -> Result<bool> {
        let mut chunk = [0; 1 << 14];
        while !self.is_over {
            if self.poll() {
                return Ok(true);
            }
            match self.input.read(&mut chunk) {
                Ok(0) => self.is_over = true,
                Ok(count) => self.feed(&mut chunk[..count])?,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::io(format!("read {}", self.name), &error)),
            }
        }
        self.lines_before += memchr::memchr_iter(b'\n', &self.text).count();
        self.splitter.rest().clone_into(&mut self.text);
        Ok(!self.text.is_empty())
    }

    /// The text that has arrived last, with the blanks and comments before it.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Whether the latest text is the remainder of the input, and so not a whole command.
    pub fn is_at_end(&self) -> bool {
        self.is_over
    }

    fn feed(&mut self, bytes: &mut [u8]) -> Result<()> {
        if !std::mem::replace(&mut self.has_started, true) && needs_decoding(bytes) {
            let message = format!(
                "{} is compressed or in a wide encoding, which a stream cannot be",
                self.name
            );
            return Err(Error::input("encoding", message)
                .with_hint("name the file as an argument, or send UTF-8"));
        }
        if self.bare_returns.is_some() && bytes.contains(&b'\n') {
            self.bare_returns = None;
        }
        if let Some(bare_returns) = &mut self.bare_returns {
            bare_returns.replace(bytes);
        }
        let unmarked = bytes
            .strip_prefix("\u{feff}".as_bytes())
            .filter(|_| self.splitter.pending() == 0);
        self.splitter.feed(unmarked.unwrap_or(bytes));
        Ok(())
    }

    /// Reads and transforms the command that has arrived.
    pub fn take(
        &mut self,
        reader: &mut Reader,
        manager: &mut Manager,
        pipeline: &Pipeline,
    ) -> Result<Arrival> {
        let locate = |error: Error| error.locate_from(&self.name, &self.text, self.lines_before);
        reader.script.commands.clear();
        reader.read(&self.text).map_err(locate)?;
        let warnings = reader.take_warnings().into_iter().map(locate).collect();
        let input = reader.script.commands.clone();
        for &command in &input {
            self.prints_success = reader
                .script
                .print_success(command)
                .unwrap_or(self.prints_success);
        }
        let is_one_command = match input
            .iter()
            .filter(|command| !matches!(command, Command::Comment(_)))
            .collect::<Vec<_>>()[..]
        {
            [only] => !matches!(only, Command::Label(_)),
            _ => false,
        };
        let verbatim = self
            .command_text()
            .filter(|_| self.prints_success && !is_one_command)
            .map(String::from);
        let none = Pipeline::default();
        manager.run_streaming(
            if verbatim.is_some() { &none } else { pipeline },
            &mut reader.script,
        )?;
        let mut output = std::mem::take(&mut reader.script.commands);
        // The passes drop an assertion that is true, but the client may be waiting for its `success`.
        if output.len() < input.len() {
            output.push(Command::assert(Term::TRUE));
        }
        Ok(Arrival {
            input,
            output,
            warnings,
            verbatim,
        })
    }

    /// The command that has arrived, without the blanks and comments before it.
    fn command_text(&self) -> Option<Cow<'_, str>> {
        let mut lexer = Lexer::new(&self.text, 0);
        (lexer.next_token() != Token::End).then(|| source_text(&self.text[lexer.start..]))
    }
}
