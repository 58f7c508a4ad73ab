//! The SMT-LIB printer. Its output is linear in the DAG, and printing that again gives the same bytes.
//!
//! A term that several commands share is *hoisted* into a `define-fun` called `$N`, and one that is shared within
//! a command gets a `let` called `?N`. Symbols are ids, so `naming` chooses text for them that means the same,
//! and `scoping` refuses a command for which there is no such text.

mod declarations;
mod estimate;
mod extensions;
mod hoisting;
mod horn;
mod lets;
mod naming;
mod pretty;
mod reserved;
mod scoping;
mod terms;
mod values;

pub use estimate::{Bias, estimated_bytes};

use std::cell::LazyCell;
use std::io::Write;

use hoisting::{Hoisting, hoistable_root};
use lets::{Lets, is_plain_attribute, is_short};
use naming::Naming;
use rustc_hash::FxHashSet;
use scoping::Scoping;
use terms::Task;
use values::Values;

use crate::error::{Result, abridged};
use crate::format::output::write_error;
use crate::script::{Command, Script, datatype_group};
use crate::term::{
    Has, Op, Sort, SortSymbol, Symbol, SymbolInfo, SymbolKind, Table, Term, Terms, Walk, quoted,
};

/// Writes commands one after another, and remembers the names that it has given.
#[derive(Default)]
pub struct Printer {
    /// z3 has been told not to take an integer for a real.
    keeps_decimals: bool,
    pub out: Vec<u8>,
    pub pretty: bool,
    /// Whether the solver gets every request, and so knows the names that requests give.
    pub uses_aliases: bool,
    naming: Naming,
    scoping: Scoping,
    tasks: Vec<Task>,
    sharing: Sharing,
    /// The `let`s inside the value of a constant array, where they replace `sharing`.
    value_sharing: Sharing,
    values: Values,
    in_value: bool,
    /// The `N` of each term that is now called `$N`, and 0 for the others.
    hoisted: Table<Term, u32>,
    last_let: u32,
    use_hoisted: bool,
    /// Terms are written out even if they have names, as in a pattern.
    plain: bool,
    /// The terms whose globals have been named without a declaration.
    introduced: Walk,
    scratch: Walk,
}

/// The `let`s of the term that is being written.
#[derive(Default)]
struct Sharing {
    lets: Lets,
    /// The `N` of each term that is now called `?N`, and 0 for the others.
    names: Table<Term, u32>,
}

/// Output is handed over in pieces of about this size.
const CHUNK: usize = 1 << 16;

/// Writes a script whose binders are separate. A command that [`Printer::command`] refuses never reaches `sink`.
pub fn write_script(script: &Script, pretty: bool, sink: &mut dyn Write) -> Result<()> {
    let terms = &script.terms;
    let mut printer = Printer::for_script(script);
    let mut hoisting = Hoisting::default();
    printer.pretty = pretty;
    printer.uses_aliases = true;
    let numbered = |info: &SymbolInfo| terms.names.text(info.name).strip_prefix('$')?.parse().ok();
    let taken = LazyCell::new(|| {
        terms
            .symbols
            .iter()
            .filter_map(numbered)
            .collect::<FxHashSet<u32>>()
    });
    let mut free_numbers = (1..).filter(|number| !taken.contains(number));
    // A definition could not say at which sorts a polymorphic term is meant.
    // The format of Horn clauses has no definitions.
    let can_hoist = !script.is_polymorphic() && !script.is_horn();
    let is_reset = |command: &Command| matches!(command, Command::Reset | Command::ResetAssertions);
    for commands in script.commands.split_inclusive(is_reset) {
        let planned = if can_hoist {
            hoisting.plan(terms, commands)
        } else {
            Vec::new()
        };
        let mut waiting = planned.iter().peekable();
        for (at, &command) in commands.iter().enumerate() {
            while let Some(&(_, term)) = waiting.next_if(|(place, _)| *place == at) {
                printer.hoist(
                    terms,
                    term,
                    free_numbers.next().expect("numbers never run out"),
                )?;
            }
            printer.command(terms, command)?;
            if printer.out.len() >= CHUNK {
                sink.write_all(&printer.out).map_err(write_error)?;
                printer.out.clear();
            }
        }
        for &(_, term) in &planned {
            printer.hoisted.set(term, 0);
        }
    }
    sink.write_all(&printer.out).map_err(write_error)
}

impl Terms {
    /// `term` in SMT-LIB syntax, with `let` for its shared parts.
    pub fn text(&self, term: Term) -> String {
        Printer::default().term(self, term)
    }

    /// Gives a function that does what [`Self::text`] does, and is faster on many terms.
    pub fn texts(&self) -> impl FnMut(Term) -> String {
        let mut printer = Printer::default();
        move |term| printer.term(self, term)
    }

    /// The start of `term`, for a message.
    pub fn excerpt(&self, term: Term) -> String {
        abridged(&self.text(term))
    }
}

impl Printer {
    /// A printer for the commands of `script`, which names globals as [`write_script`] does.
    pub fn for_script(script: &Script) -> Self {
        let has_unknown = script
            .commands
            .iter()
            .any(|command| matches!(command, Command::Unknown { .. }));
        // Without a query, the script is a fragment that other text will follow.
        let has_query = script.commands.iter().any(|command| command.is_query());
        let mut printer = Self::default();
        printer.naming.keeps_names = has_unknown || !has_query;
        let is_request =
            |command: &Command| matches!(command, Command::Get(_) | Command::GetValue(_));
        printer.naming.shows_names =
            !script.terms.solver_mode.is_lifted && script.commands.iter().any(is_request);
        printer
    }

    /// A printer for a stream, in which any request may follow.
    pub fn for_stream() -> Self {
        let mut printer = Self::default();
        printer.naming.shows_names = true;
        printer.uses_aliases = true;
        printer
    }

    /// A printer for replies to a user, in which globals keep their names whatever a solver would make of them.
    pub fn verbatim() -> Self {
        let mut printer = Self::default();
        printer.naming.is_verbatim = true;
        printer.uses_aliases = true;
        printer
    }

    /// The name, without bars, under which a global has been written; its own if it has not been.
    pub fn symbol_name<'a>(&'a self, terms: &'a Terms, symbol: Symbol) -> &'a str {
        self.naming.symbol_name(terms, symbol)
    }

    /// The name, without bars, under which a sort has been written; its own if it has not been.
    pub fn sort_name<'a>(&'a self, terms: &'a Terms, sort: SortSymbol) -> &'a str {
        self.naming.sort_name(terms, sort)
    }

    /// Whether any global symbol or sort has been written under another name than its own.
    pub fn has_renamed(&self) -> bool {
        self.naming.has_renamed_global()
    }

    /// Takes what has been written.
    pub fn take(&mut self) -> String {
        String::from_utf8(std::mem::take(&mut self.out)).expect("names and literals are UTF-8")
    }

    /// `term` as text, which may have free variables. Nothing may be waiting in the output.
    pub fn term(&mut self, terms: &Terms, term: Term) -> String {
        self.by_itself(terms, term, |printer| printer.root(terms, term, false))
    }

    /// `term` as the text that stands before its value in a reply to `get-value`.
    pub fn key_text(&mut self, terms: &Terms, term: Term) -> String {
        self.by_itself(terms, term, |printer| printer.key(terms, term))
    }

    /// The text that `write` makes of `term` outside any command.
    fn by_itself(&mut self, terms: &Terms, term: Term, write: impl FnOnce(&mut Self)) -> String {
        self.introduce(terms, term);
        self.use_hoisted = false;
        write(self);
        self.scoping.fault = None;
        self.take()
    }

    /// Writes a term that the solver will echo. A client knows it again only if no `let` has come into it.
    fn key(&mut self, terms: &Terms, term: Term) {
        if is_short(terms, term) {
            self.unshared(terms, term);
        } else {
            self.root(terms, term, false);
        }
    }

    /// Writes `opening`, then all that follows `define-fun`.
    pub fn definition(&mut self, terms: &Terms, opening: &str, definition: Term) {
        self.introduce(terms, definition);
        self.define(terms, opening, definition);
        self.scoping.fault = None;
    }

    /// `command` as a line of text, unless [`Printer::command`] refuses it. Nothing may be waiting in the output.
    pub fn line(&mut self, terms: &Terms, command: Command) -> Result<String> {
        self.command(terms, command)?;
        Ok(self.take())
    }

    /// Names the globals of a term that is written without their declarations, so that no variable hides one.
    fn introduce(&mut self, terms: &Terms, root: Term) {
        for &term in self
            .introduced
            .reach_where(terms, root, |term| terms.has(term, Has::Symbol))
        {
            if let Some(symbol) = terms.symbol(term)
                && terms.info(symbol).kind != SymbolKind::Variable
            {
                self.naming.symbol(terms, symbol);
            }
        }
    }

    #[inline]
    fn text(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }

    #[inline]
    fn symbol(&mut self, terms: &Terms, symbol: Symbol) {
        self.out
            .extend_from_slice(self.naming.symbol(terms, symbol));
    }

    fn new_symbol(&mut self, terms: &Terms, symbol: Symbol) {
        self.naming.declare(terms, symbol);
        self.symbol(terms, symbol);
    }

    fn sort(&mut self, terms: &Terms, sort: Sort) {
        self.out.extend_from_slice(self.naming.sort(terms, sort));
    }

    /// Writes `(item item ...)`.
    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, mut write: impl FnMut(&mut Self, T)) {
        self.out.push(b'(');
        for (position, item) in items.into_iter().enumerate() {
            if position > 0 {
                self.out.push(b' ');
            }
            write(self, item);
        }
        self.out.push(b')');
    }

    fn hoist(&mut self, terms: &Terms, term: Term, number: u32) -> Result<()> {
        let start = self.out.len();
        _ = write!(self.out, "(define-fun ${number} () ");
        self.sort(terms, terms.sort(term));
        self.out.push(b' ');
        self.use_hoisted = true;
        self.root(terms, term, true);
        self.hoisted.set(term, number);
        self.out.push(b')');
        self.end_line(terms, start)
    }

    /// Finishes the command that starts at `start`, or removes it from the output if its scoping is wrong.
    #[inline]
    fn end_line(&mut self, terms: &Terms, start: usize) -> Result<()> {
        if let Some(fault) = self.scoping.fault.take() {
            self.out.truncate(start);
            return Err(fault.error(terms));
        }
        if self.pretty {
            let flat = self.out.split_off(start);
            pretty::indent(&flat, &mut self.out);
        }
        self.out.push(b'\n');
        Ok(())
    }

    /// Adds `command` to the output. If it has a variable outside its binder, or one that is bound again
    /// inside its own binder, that is an error, and nothing is added.
    pub fn command(&mut self, terms: &Terms, command: Command) -> Result<()> {
        let (start, text) = (self.out.len(), |name| terms.names.text(name));
        let spaced = |name| {
            if text(name).is_empty() {
                String::new()
            } else {
                format!(" {}", text(name))
            }
        };
        self.use_hoisted = hoistable_root(command).is_some();
        match command {
            Command::Assert { term, name: None } => self.assertion(terms, term),
            Command::Assert {
                term,
                name: Some(name),
            } => self.named(terms, "(assert ", term, name, ")"),
            Command::Label(label) if terms.is_written_as_assertion(label) => self.named(
                terms,
                "(assert (or ",
                terms.binder(label).1,
                terms.defined(label),
                " true))",
            ),
            Command::Declare(symbol) => self.declaration(terms, symbol),
            Command::Define(definition) | Command::Label(definition) => {
                self.define(terms, "(define-fun ", definition)
            }
            Command::DefineRec(group) => self.recursive_definitions(terms, terms.args(group)),
            Command::DeclareSort(symbol) => self.sort_declaration(terms, symbol),
            Command::DeclareDatatypes { first, count } => {
                self.datatypes(terms, datatype_group(first, count))
            }
            Command::SetLogic(name) => {
                self.naming.logic = self.naming.logic.or(Some(name));
                _ = write!(self.out, "(set-logic {})", quoted(text(name)));
            }
            Command::SetOption(key, value) => {
                self.keeps_decimals |= text(key) == ":int-real-coercions" && text(value) == "false";
                _ = write!(self.out, "(set-option {}{})", text(key), spaced(value));
            }
            Command::SetInfo(key, value) => {
                _ = write!(self.out, "(set-info {}{})", text(key), spaced(value))
            }
            Command::Status(answer) => _ = write!(self.out, "(set-info :status {answer})"),
            Command::Push(count) => _ = write!(self.out, "(push {count})"),
            Command::Pop(count) => _ = write!(self.out, "(pop {count})"),
            Command::Reset => {
                self.naming.logic = None;
                self.text("(reset)");
            }
            Command::ResetAssertions => self.text("(reset-assertions)"),
            Command::CheckSat => self.text("(check-sat)"),
            Command::CheckSatUsing(tactic) => {
                _ = write!(self.out, "(check-sat-using {})", text(tactic))
            }
            Command::CheckSatAssuming(list) | Command::GetValue(list) => {
                self.text(if command.is_query() {
                    "(check-sat-assuming "
                } else {
                    "(get-value "
                });
                self.list(terms.args(list), |printer, &term| printer.key(terms, term));
                self.out.push(b')');
            }
            Command::Get(request) => _ = write!(self.out, "({})", request.name()),
            Command::Objective {
                verb,
                term,
                attributes,
            } => {
                self.around(
                    terms,
                    &format!("({} ", text(verb)),
                    term,
                    &format!("{})", spaced(attributes)),
                );
            }
            Command::Inert(line) | Command::Unknown { text: line, .. } => self.text(text(line)),
            Command::Comment(comment) => {
                for line in text(comment).split(['\n', '\r']) {
                    _ = writeln!(self.out, "{}{line}", super::OWN_COMMENT);
                }
                return Ok(());
            }
            Command::Exit => self.text("(exit)"),
        }
        self.end_line(terms, start)
    }

    #[inline]
    fn around(&mut self, terms: &Terms, before: &str, term: Term, after: &str) {
        self.text(before);
        self.root(terms, term, false);
        self.text(after);
    }

    /// Writes one flat annotation that ends in the name. With a label after it, or in nested annotations, solvers do not
    /// take the name for that of the assertion.
    fn named(&mut self, terms: &Terms, before: &str, mut term: Term, name: Symbol, after: &str) {
        let mut layers = Vec::new();
        while let (Op::Annotated, [inner, attributes @ ..]) = (terms.op(term), terms.args(term))
            && attributes
                .iter()
                .all(|&attribute| is_plain_attribute(terms, attribute))
        {
            layers.push(attributes);
            term = *inner;
        }
        self.text(before);
        self.around(terms, "(! ", term, "");
        for &attribute in layers.into_iter().rev().flatten() {
            self.out.push(b' ');
            self.unshared(terms, attribute);
        }
        self.text(" :named ");
        self.new_symbol(terms, name);
        self.out.push(b')');
        self.text(after);
    }
}
