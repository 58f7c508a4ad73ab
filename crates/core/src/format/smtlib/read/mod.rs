//! The SMT-LIB reader. It builds terms as it scans, with its own stack and no syntax tree.

mod annotations;
mod coercion;
mod commands;
mod conversion;
mod datatypes;
mod declarations;
mod extensions;
mod identifiers;
mod numbers;
mod scope;
mod sorts;
mod terms;
mod tokens;

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use scope::{Binding, Scope};
pub use scope::{Builtin, builtin_names};
pub use sorts::builtin_sort_theory;

use super::OWN_COMMENT;
use super::lexer::undecodable_token;
use super::lexer::{Lexer, Token};
use crate::error::{Error, Result};
use crate::format::input::undecodable;
use crate::format::text_of;
use crate::script::{Command, Logic, Script};
use crate::term::{Name, OwnedKey, Sort, SortSymbol, Symbol, Term, Terms, Walk};

/// What the reader does with syntax that solvers accept and the standard does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// The reader accepts such syntax.
    #[default]
    Lenient,
    /// The reader refuses such syntax.
    Strict,
    /// The reader accepts such syntax with a warning, and also warns of unused and shadowing local names.
    Audit,
    /// The text is a solver's reply, which may hold abstract values.
    Reply,
}

/// Reads commands into a script, from one text or from many in turn.
pub struct Reader {
    pub script: Script,
    state: State,
}

/// What the reader keeps from one command to the next, apart from the script.
#[derive(Default)]
struct State {
    dialect: Dialect,
    /// `(as @name Sort)` is an element of an uninterpreted sort.
    reads_elements: bool,
    scope: Scope,
    logic: Option<Logic>,
    /// The first symbol since the last reset.
    first_symbol: usize,
    warnings: Vec<Error>,
    /// The warnings that have been given, so that none is repeated.
    warned: FxHashSet<String>,
    /// How each name with a line break was first written.
    multiline_names: FxHashMap<Name, Vec<u8>>,
    /// The text of recent numbers, such as `7` or `(- 1)`, with their terms, each in the slot of its hash.
    numbers: Vec<(OwnedKey, Term)>,
    frames: Vec<terms::Frame>,
    values: Vec<Term>,
    /// The bindings of open `let`s that are not in force yet.
    pending: Vec<(Name, Term, u32)>,
    /// The sort parameters of the present command, with what they hide.
    local_sorts: Vec<(Name, Option<SortSymbol>)>,
    /// The present command has a polymorphic constant without `as`.
    has_open_sort: bool,
    /// The present command is a `get-value`.
    is_in_request: bool,
    /// The names that requests have given, each with the number of the term that gives it.
    names_from_requests: FxHashMap<Symbol, u64>,
    /// How many terms of requests have been read.
    asked_terms: u64,
    /// The last query's model or core can still be asked for.
    has_answer: bool,
    /// The parameters of a definition are being read. That they hide constants is usual, and no finding.
    is_in_signature: bool,
    walk: Walk,
    /// How many errors have had a similar name suggested. The search covers all names, so it is too slow for every
    /// error.
    suggestions: usize,
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    terms: &'a mut Terms,
    commands: &'a mut Vec<Command>,
    state: &'a mut State,
}

impl Reader {
    pub fn new(dialect: Dialect) -> Self {
        Self::over(Script::default(), dialect)
    }

    /// A reader that adds to `script`, with none of its symbols in scope.
    pub fn over(mut script: Script, dialect: Dialect) -> Self {
        let state = State {
            dialect,
            reads_elements: dialect == Dialect::Reply,
            scope: Scope::new(&mut script.terms),
            numbers: vec![Default::default(); 256],
            ..State::default()
        };
        Self { script, state }
    }

    /// Lets the reader accept elements of uninterpreted sorts, as a model has them.
    pub fn with_elements(mut self) -> Self {
        self.state.reads_elements = true;
        self
    }

    fn parser<'a>(&'a mut self, text: &'a [u8]) -> Parser<'a> {
        let Script { terms, commands } = &mut self.script;
        Parser {
            lexer: Lexer::new(text, 0),
            terms,
            commands,
            state: &mut self.state,
        }
    }

    /// Reads all of `text`, and stops at the first error.
    pub fn read(&mut self, text: &[u8]) -> Result<()> {
        // The commands of a stream come here as they were sent, and not through a `Source`.
        if let Some(span) = undecodable_token(text) {
            return Err(undecodable(encoding_rs::UTF_8).at(span));
        }
        self.read_on(text, 1, |_, _| ()).pop().map_or(Ok(()), Err)
    }

    /// Reads `text`, passing over commands with errors until there are `max_errors`. After each
    /// command, `on_command` is told where it stands and how many commands the script now has.
    pub fn read_on(
        &mut self,
        text: &[u8],
        max_errors: usize,
        mut on_command: impl FnMut(Range<usize>, usize),
    ) -> Vec<Error> {
        self.script.terms.reserve_for(text.len());
        crate::pages::reserve(&mut self.script.commands, text.len() / 32);
        let mut parser = self.parser(text);
        let mut errors = Vec::new();
        while errors.len() < max_errors {
            let before = parser.lexer.end;
            let token = parser.lexer.next_token();
            let start = parser.lexer.start;
            if start - before > OWN_COMMENT.len() {
                parser.keep_own_comments(&text[before..start]);
            }
            if token == Token::End {
                break;
            }
            if let Err(error) = parser.command(token) {
                errors.push(parser.placed(error, start));
                parser.recover(start);
            }
            on_command(start..parser.lexer.end, parser.commands.len());
            // Solvers never look at what follows.
            if parser.commands.last() == Some(&Command::Exit)
                && parser.state.dialect == Dialect::Lenient
            {
                break;
            }
        }
        errors
    }

    /// Takes the warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.state.warnings)
    }

    /// The latest symbol with this name that is in scope.
    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        self.state
            .scope
            .bindings
            .get(self.script.terms.names.find(name.as_bytes())?)
            .symbol()
    }

    pub fn sort_symbol(&self, name: &str) -> Option<SortSymbol> {
        self.state
            .scope
            .sort(self.script.terms.names.find(name.as_bytes())?)
    }

    /// The symbol in scope that has this name and signature.
    pub fn symbol_with(&self, name: &str, params: &[Sort], sort: Sort) -> Option<Symbol> {
        let terms = &self.script.terms;
        let mut overloads = self.state.scope.overloads(self.symbol(name)?);
        // z3's models may say `Array` where the script said `Set`.
        let alike = |(&left, &right)| terms.sorts.are_alike(left, right);
        overloads.find(|&symbol| {
            let declared = terms.params(symbol);
            declared.len() == params.len()
                && declared.iter().zip(params).all(alike)
                && terms.sorts.are_alike(terms.info(symbol).sort, sort)
        })
    }

    /// Brings `symbol` into scope, before any other of its name.
    pub fn expose(&mut self, symbol: Symbol) {
        let name = self.script.terms.info(symbol).name;
        let binding = match self.state.scope.bindings.get(name).symbol() {
            Some(earlier) if earlier < symbol => {
                self.state.scope.earlier.insert(symbol, earlier);
                Binding::Overloaded(symbol)
            }
            _ => self.parser(b"").binding_for(symbol),
        };
        self.state.scope.bind(name, binding);
    }

    /// Brings all that `command` declares into scope.
    pub fn expose_command(&mut self, command: Command) {
        for sort in command.sorts() {
            self.state
                .scope
                .bind_sort(self.script.terms.sort_info(sort).name, sort);
        }
        for symbol in command.all_symbols(&self.script.terms) {
            self.expose(symbol);
        }
    }

    /// Reads all of `text` with `read`, and leaves no local name behind.
    fn fragment<T>(
        &mut self,
        text: &str,
        read: impl FnOnce(&mut Parser) -> Result<T>,
    ) -> Result<T> {
        let mut parser = self.parser(text.as_bytes());
        let value = read(&mut parser)
            .and_then(|value| parser.expect(Token::End, "the end").map(|()| value));
        parser.unwind();
        value
    }

    /// Reads a term, as one of sort `due` if that is given.
    pub fn term(&mut self, text: &str, due: Option<Sort>) -> Result<Term> {
        self.fragment(text, |parser| match due {
            Some(sort) => parser.term_of(sort, "the term"),
            None => parser.term(),
        })
    }

    /// Reads a term in which `?0`, `?1`, ... stand for `args`.
    pub fn template(&mut self, text: &str, args: &[Term]) -> Result<Term> {
        self.fragment(text, |parser| {
            for (position, &arg) in args.iter().enumerate() {
                parser.state.scope.bind_local(
                    parser.terms.names.intern(&format!("?{position}")),
                    arg,
                    0,
                );
            }
            parser.term()
        })
    }

    pub fn sort(&mut self, text: &str) -> Result<Sort> {
        self.fragment(text, |parser| parser.sort())
    }

    /// Reads the sorted parameters and the body of a definition of `symbol`.
    pub fn definition(&mut self, symbol: Symbol, params: &str, body: &str) -> Result<Term> {
        self.fragment(&format!("{params} {body}"), |parser| {
            let params = parser.sorted_variables()?;
            let sorts: Vec<_> = params
                .iter()
                .map(|&param| parser.terms.sort(param))
                .collect();
            if sorts != parser.terms.params(symbol) {
                return Err(Error::input(
                    "sort",
                    format!("`{}` has other parameters", parser.terms.name(symbol)),
                ));
            }
            parser.definition_body(symbol, &params)
        })
    }
}

impl Parser<'_> {
    /// Gives `error` a place if it has none. For a command that never closes, that is its start.
    fn placed(&self, error: Error, start: usize) -> Error {
        if self.lexer.bytes().starts_with(b"\0") {
            return Error::input("syntax", "a script cannot have a zero byte here")
                .at(self.lexer.span())
                .with_hint("save the file in UTF-8, or in UTF-16 with a byte-order mark");
        }
        let at_end = error
            .offset()
            .is_some_and(|offset| offset >= self.lexer.source.len());
        if at_end && self.lexer.source[start] == b'(' {
            let unclosed = Error::input(
                "syntax",
                format!("this command is not closed: {}", error.message()),
            );
            return unclosed.at(start..start + 1);
        }
        error.at(self.lexer.span())
    }

    /// Keeps the comments that smelt wrote, so that reading its output loses nothing.
    fn keep_own_comments(&mut self, gap: &[u8]) {
        for line in gap
            .split(|&byte| byte == b'\n')
            .filter_map(|line| line.strip_prefix(OWN_COMMENT.as_bytes()))
        {
            self.commands.push(Command::Comment(
                self.terms.names.intern(text_of(line).trim_end()),
            ));
        }
    }

    fn unwind(&mut self) {
        self.state.scope.unbind_locals(0);
        self.unbind_local_sorts();
        self.state.frames.clear();
        self.state.values.clear();
        self.state.pending.clear();
    }

    /// Moves to the command after the broken one at `start`.
    fn recover(&mut self, start: usize) {
        self.unwind();
        self.lexer.end = start;
        self.lexer.skip();
        while !matches!(self.lexer.next_token(), Token::Open | Token::End) {}
        self.lexer.back();
    }

    /// Reports the use of something that the standard lacks, as the dialect says.
    fn extension(&mut self, what: impl FnOnce() -> String, span: Range<usize>) -> Result<()> {
        match self.state.dialect {
            Dialect::Lenient | Dialect::Reply => {}
            Dialect::Strict => {
                return Err(Error::input(
                    "extension",
                    format!("{} is not standard SMT-LIB", what()),
                )
                .at(span));
            }
            Dialect::Audit => self.warn_once(
                Error::warning("extension", format!("{} is not standard SMT-LIB", what())).at(span),
            ),
        }
        Ok(())
    }

    /// Reports the last token as an extension of the standard.
    fn extension_here(&mut self, what: &str) -> Result<()> {
        self.extension(|| what.into(), self.lexer.span())
    }

    fn warn_once(&mut self, warning: Error) {
        if self.state.warned.insert(warning.message().into()) {
            self.state.warnings.push(warning);
        }
    }

    /// Whether the dialect checks the standard's finer points.
    #[inline]
    fn is_pedantic(&self) -> bool {
        matches!(self.state.dialect, Dialect::Strict | Dialect::Audit)
    }
}
