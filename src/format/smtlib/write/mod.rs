//! The SMT-LIB printer. Its output is linear in the DAG, and printing that again gives the same bytes.

mod hoisting;
mod lets;
mod naming;
mod pretty;
mod terms;

use std::io::{self, Write};

use hoisting::{Hoisting, hoistable_root};
use lets::Lets;
use naming::Naming;
use rustc_hash::FxHashSet;
use terms::Task;

use crate::error::abridged;
use crate::script::{Command, Logic, Script, datatype_group};
use crate::term::{Sort, SortMeaning, SortSymbol, Symbol, SymbolInfo, Table, Term, Terms, quoted};

/// Writes commands one after another, and remembers the names that it has given.
#[derive(Default)]
pub struct Printer {
    pub out: Vec<u8>,
    pub pretty: bool,
    naming: Naming,
    lets: Lets,
    tasks: Vec<Task>,
    /// The `N` of each term that is now called `?N` or `$N`, and 0 for the others.
    let_names: Table<Term, u32>,
    hoisted: Table<Term, u32>,
    last_let: u32,
    use_hoisted: bool,
    plain: bool,
}

/// Output is handed over in pieces of about this size.
const CHUNK: usize = 1 << 16;

/// Writes a script whose binders are separate.
pub fn write_script(script: &Script, pretty: bool, sink: &mut dyn Write) -> io::Result<()> {
    let terms = &script.terms;
    let mut printer = Printer::new(&script.terms);
    let mut hoisting = Hoisting::default();
    printer.pretty = pretty;
    let numbered = |info: &SymbolInfo| terms.names.text(info.name).strip_prefix('$')?.parse().ok();
    let taken = std::cell::LazyCell::new(|| terms.symbols.iter().filter_map(numbered).collect::<FxHashSet<u32>>());
    let mut free_numbers = (1..).filter(|number| !taken.contains(number));
    // A definition could not say at which sorts a polymorphic term is meant.
    let can_hoist = !script.is_polymorphic();
    for commands in
        script.commands.split_inclusive(|command| matches!(command, Command::Reset | Command::ResetAssertions))
    {
        let planned = if can_hoist { hoisting.plan(terms, commands) } else { Vec::new() };
        let mut waiting = planned.iter().peekable();
        for (at, &command) in commands.iter().enumerate() {
            while let Some(&(_, term)) = waiting.next_if(|(place, _)| *place == at) {
                printer.hoist(terms, term, free_numbers.next().expect("numbers never run out"));
            }
            printer.command(terms, command);
            if printer.out.len() >= CHUNK {
                sink.write_all(&printer.out)?;
                printer.out.clear();
            }
        }
        planned.iter().for_each(|&(_, term)| printer.hoisted.set(term, 0));
    }
    sink.write_all(&printer.out)
}

impl Terms {
    /// `term` in SMT-LIB syntax, with `let` for its shared parts.
    pub fn text(&self, term: Term) -> String {
        Printer::new(self).term(self, term)
    }

    /// The start of `term`, for a message.
    pub(crate) fn excerpt(&self, term: Term) -> String {
        abridged(&self.text(term))
    }
}

impl Printer {
    pub fn new(terms: &Terms) -> Self {
        Self { naming: Naming::new(terms), ..Self::default() }
    }

    /// Takes what has been written.
    pub fn take(&mut self) -> String {
        String::from_utf8(std::mem::take(&mut self.out)).expect("names and literals are UTF-8")
    }

    /// `term` as text. Nothing may be waiting in the output.
    pub fn term(&mut self, terms: &Terms, term: Term) -> String {
        self.root(terms, term, false);
        self.take()
    }

    /// `command` as a line of text. Nothing may be waiting in the output.
    pub fn line(&mut self, terms: &Terms, command: Command) -> String {
        self.command(terms, command);
        self.take()
    }

    #[inline]
    fn text(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }

    #[inline]
    fn symbol(&mut self, terms: &Terms, symbol: Symbol) {
        self.out.extend_from_slice(self.naming.symbol(terms, symbol));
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
            self.out.extend((position > 0).then_some(b' '));
            write(self, item);
        }
        self.out.push(b')');
    }

    fn hoist(&mut self, terms: &Terms, term: Term, number: u32) {
        let start = self.out.len();
        _ = write!(self.out, "(define-fun ${number} () ");
        self.sort(terms, terms.sort(term));
        self.out.push(b' ');
        self.use_hoisted = true;
        self.root(terms, term, true);
        self.hoisted.set(term, number);
        self.out.push(b')');
        self.end_line(start);
    }

    fn end_line(&mut self, start: usize) {
        if self.pretty {
            let flat = self.out.split_off(start);
            pretty::indent(&flat, &mut self.out);
        }
        self.out.push(b'\n');
    }

    pub fn command(&mut self, terms: &Terms, command: Command) {
        let (start, text) = (self.out.len(), |name| terms.names.text(name));
        let spaced = |name| if text(name).is_empty() { String::new() } else { format!(" {}", text(name)) };
        self.use_hoisted = hoistable_root(command).is_some();
        match command {
            Command::Assert { term, name: None } => self.around(terms, "(assert ", term, ")"),
            Command::Assert { term, name: Some(name) } => self.named(terms, "(assert (! ", term, name, "))"),
            Command::Label(label) if terms.sort(terms.binder(label).1) == Sort::BOOL => {
                self.named(terms, "(assert (or (! ", terms.binder(label).1, terms.defined(label), ") true))")
            }
            Command::Declare(symbol) => self.declaration(terms, symbol),
            Command::Define(definition) | Command::Label(definition) => {
                self.definition(terms, "(define-fun ", definition)
            }
            Command::DefineRec(group) => self.recursive_definitions(terms, terms.args(group)),
            Command::DeclareSort(symbol) => self.sort_declaration(terms, symbol),
            Command::DeclareDatatypes { first, count } => self.datatypes(terms, datatype_group(first, count)),
            Command::SetLogic(name) => {
                self.naming.logic = self.naming.logic.or(Logic::from_name(text(name)));
                _ = write!(self.out, "(set-logic {})", quoted(text(name)));
            }
            Command::SetOption(key, value) => _ = write!(self.out, "(set-option {}{})", text(key), spaced(value)),
            Command::SetInfo(key, value) => _ = write!(self.out, "(set-info {}{})", text(key), spaced(value)),
            Command::Status(answer) => _ = write!(self.out, "(set-info :status {answer})"),
            Command::Push(count) => _ = write!(self.out, "(push {count})"),
            Command::Pop(count) => _ = write!(self.out, "(pop {count})"),
            Command::Reset => {
                self.naming.logic = None;
                self.text("(reset)");
            }
            Command::ResetAssertions => self.text("(reset-assertions)"),
            Command::CheckSat => self.text("(check-sat)"),
            Command::CheckSatUsing(tactic) => _ = write!(self.out, "(check-sat-using {})", text(tactic)),
            Command::CheckSatAssuming(list) | Command::GetValue(list) => {
                self.text(if command.is_query() { "(check-sat-assuming " } else { "(get-value " });
                self.list(terms.args(list), |printer, &term| printer.root(terms, term, false));
                self.out.push(b')');
            }
            Command::Get(request) => _ = write!(self.out, "({})", request.name()),
            Command::Objective { verb, term, attributes } => {
                self.around(terms, &format!("({} ", text(verb)), term, &format!("{})", spaced(attributes)));
            }
            Command::Inert(line) | Command::Unknown { text: line, .. } => self.text(text(line)),
            Command::Comment(comment) => {
                return text(comment)
                    .split(['\n', '\r'])
                    .for_each(|line| _ = writeln!(self.out, "{}{line}", super::OWN_COMMENT));
            }
            Command::Exit => self.text("(exit)"),
        }
        self.end_line(start);
    }

    #[inline]
    fn around(&mut self, terms: &Terms, before: &str, term: Term, after: &str) {
        self.text(before);
        self.root(terms, term, false);
        self.text(after);
    }

    fn named(&mut self, terms: &Terms, before: &str, term: Term, name: Symbol, after: &str) {
        self.around(terms, before, term, " :named ");
        self.new_symbol(terms, name);
        self.text(after);
    }

    fn declaration(&mut self, terms: &Terms, symbol: Symbol) {
        self.text("(declare-fun ");
        self.new_symbol(terms, symbol);
        self.out.push(b' ');
        self.list(terms.params(symbol), |printer, &sort| printer.sort(terms, sort));
        self.out.push(b' ');
        self.sort(terms, terms.info(symbol).sort);
        self.out.push(b')');
    }

    /// Writes a name, parameters and a sort, and leaves the parameters bound.
    fn signature(&mut self, terms: &Terms, definition: Term) {
        self.new_symbol(terms, terms.defined(definition));
        self.out.push(b' ');
        self.sorted_variables(terms, terms.binder(definition).0);
        self.out.push(b' ');
        self.sort(terms, terms.sort(definition));
    }

    /// Writes `opening`, then all that follows `define-fun`.
    pub fn definition(&mut self, terms: &Terms, opening: &str, definition: Term) {
        let (params, body) = terms.binder(definition);
        self.text(opening);
        self.signature(terms, definition);
        self.around(terms, " ", body, ")");
        self.naming.unbind(params.len());
    }

    fn recursive_definitions(&mut self, terms: &Terms, group: &[Term]) {
        if let &[only] = group {
            return self.definition(terms, "(define-fun-rec ", only);
        }
        group.iter().for_each(|&definition| self.naming.declare(terms, terms.defined(definition)));
        // The bodies come after all signatures, so all parameters stay bound until the end.
        self.text("(define-funs-rec ");
        self.list(group, |printer, &definition| {
            printer.list([definition], |printer, only| printer.signature(terms, only))
        });
        self.out.push(b' ');
        self.list(group, |printer, &definition| printer.root(terms, terms.binder(definition).1, false));
        self.out.push(b')');
        self.naming.unbind(group.iter().map(|&definition| terms.binder(definition).0.len()).sum());
    }

    fn sort_declaration(&mut self, terms: &Terms, symbol: SortSymbol) {
        self.naming.declare_sort(terms, symbol);
        let name = self.naming.sort_symbol(terms, symbol);
        match &terms.sort_info(symbol).meaning {
            SortMeaning::Declared { arity } => _ = write!(self.out, "(declare-sort {name} {arity}"),
            SortMeaning::Alias { params, body } => {
                _ = write!(self.out, "(define-sort {name} ");
                self.sort_parameters(terms, params);
                self.sort(terms, *body);
            }
            _ => _ = write!(self.out, "(declare-sort-parameter {name}"),
        }
        self.out.push(b')');
    }

    fn sort_parameters(&mut self, terms: &Terms, params: &[Sort]) {
        self.list(params, |printer, &param| {
            printer.naming.bind_sort(terms, param);
            printer.sort(terms, param);
        });
        self.out.push(b' ');
    }

    fn datatypes(&mut self, terms: &Terms, group: impl Iterator<Item = SortSymbol> + Clone) {
        let params = |symbol| match &terms.sort_info(symbol).meaning {
            SortMeaning::Datatype { params, .. } => &params[..],
            _ => &[],
        };
        self.text("(declare-datatypes ");
        self.list(group.clone(), |printer, symbol| {
            printer.naming.declare_sort(terms, symbol);
            _ = write!(printer.out, "({} {})", printer.naming.sort_symbol(terms, symbol), params(symbol).len());
        });
        self.out.push(b' ');
        self.list(group, |printer, symbol| {
            let parametric = !params(symbol).is_empty();
            if parametric {
                printer.text("(par ");
                printer.sort_parameters(terms, params(symbol));
            }
            printer
                .list(terms.constructors_of(symbol), |printer, &constructor| printer.constructor(terms, constructor));
            printer.out.extend(parametric.then_some(b')'));
        });
        self.out.push(b')');
    }

    fn constructor(&mut self, terms: &Terms, constructor: Symbol) {
        self.out.push(b'(');
        self.new_symbol(terms, constructor);
        for selector in terms.selectors(constructor) {
            self.text(" (");
            self.new_symbol(terms, selector);
            self.out.push(b' ');
            self.sort(terms, terms.info(selector).sort);
            self.out.push(b')');
        }
        self.out.push(b')');
    }
}
