//! The host's functions, wrapped so that a plugin needs no `unsafe`.
//!
//! SAFETY, for the whole file: a `Host` exists only while its table and context are live, the host
//! checks every id, and each array and text outlives the call that it is passed to.

use std::ffi::{c_int, c_void};

use super::abi::{self, c_string};
use super::export::contained;

macro_rules! handles {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[repr(transparent)]
        pub struct $name(u32);
    )*};
}

handles! {
    /// A term of the host's script. Equal handles mean equal terms.
    Term;
    /// A sort of the host's script.
    Sort;
    /// A symbol of the host's script.
    Symbol;
    /// An operator, from [`Host::find_op`].
    Op;
}

/// Why a pass stops. When a host function fails, the host knows the reason and reports it.
#[derive(Clone, Debug)]
pub struct Failure {
    code: c_int,
    message: String,
}

impl Failure {
    /// A failure for which smelt shows the message and exits with code 3.
    pub fn new(message: impl Into<String>) -> Self {
        Self {
            code: abi::FAILED,
            message: message.into(),
        }
    }

    /// A failure which says that the pass does not apply to this script. `try` in a pipeline catches it.
    pub fn not_applicable(message: impl Into<String>) -> Self {
        Self {
            code: abi::NOT_APPLICABLE,
            message: message.into(),
        }
    }
}

/// The result of a pass, a rule or a host function.
pub type Result<T = ()> = std::result::Result<T, Failure>;

/// The script that a plugin's pass works on. `plugins/smelt.h` says more of each function.
pub struct Host {
    table: &'static abi::Host,
    context: abi::Context,
}

macro_rules! host {
    ($host:ident.$function:ident($($arg:expr),*)) => {
        unsafe { ($host.table.$function)($host.context, $($arg),*) }
    };
}

fn checked<T: Default + PartialEq>(result: T) -> Result<T> {
    if result == T::default() {
        Err(Failure::new("a host function failed"))
    } else {
        Ok(result)
    }
}

fn owned(text: abi::Text) -> Option<String> {
    unsafe { abi::text(text) }.map(String::from)
}

impl Host {
    pub(super) unsafe fn new(table: &'static abi::Host, context: abi::Context) -> Self {
        Self { table, context }
    }

    pub(super) fn fail(&mut self, failure: &Failure) -> c_int {
        host!(self.fail(c_string(&failure.message).as_ptr()));
        failure.code
    }

    /// The operator with this SMT-LIB name, or a kind of term such as `<forall>` or `<number>`.
    pub fn find_op(&self, name: &str) -> Result<Op> {
        checked(host!(self.find_op(c_string(name).as_ptr()))).map(Op)
    }

    /// The name of an operator, as [`Host::find_op`] takes it.
    pub fn op_name(&self, op: Op) -> String {
        owned(host!(self.op_name(op.0))).unwrap_or_default()
    }

    /// The operator at the root of a term.
    pub fn op(&self, term: Term) -> Op {
        Op(host!(self.op(term.0)))
    }

    /// The operands of a term. Those of a binder are its variables, then its body.
    pub fn operands(&self, term: Term) -> Vec<Term> {
        (0..host!(self.arity(term.0)))
            .map(|position| Term(host!(self.operand(term.0, position))))
            .collect()
    }

    /// The indices of a term's operator, such as 7 and 0 in `(_ extract 7 0)`.
    pub fn indices(&self, term: Term) -> Vec<u32> {
        (0..host!(self.index_count(term.0)))
            .map(|position| host!(self.index(term.0, position)))
            .collect()
    }

    /// The sort of a term.
    pub fn sort(&self, term: Term) -> Sort {
        Sort(host!(self.sort(term.0)))
    }

    /// The symbol that a term applies or is.
    pub fn symbol(&self, term: Term) -> Option<Symbol> {
        checked(host!(self.symbol(term.0))).ok().map(Symbol)
    }

    /// The name of a symbol.
    pub fn symbol_name(&self, symbol: Symbol) -> String {
        owned(host!(self.symbol_name(symbol.0))).unwrap_or_default()
    }

    /// The value of a number or bit-vector literal, such as `-7/2`.
    pub fn value(&self, term: Term) -> Option<String> {
        owned(host!(self.value(term.0)))
    }

    /// A term in SMT-LIB syntax.
    pub fn term_text(&self, term: Term) -> String {
        owned(host!(self.term_text(term.0))).unwrap_or_default()
    }

    /// A sort in SMT-LIB syntax.
    pub fn sort_text(&self, sort: Sort) -> String {
        owned(host!(self.sort_text(sort.0))).unwrap_or_default()
    }

    /// Applies an operator or, to variables and a body, a quantifier.
    pub fn apply(&mut self, op: Op, operands: &[Term]) -> Result<Term> {
        self.apply_indexed(op, &[], operands)
    }

    /// Applies an indexed operator.
    pub fn apply_indexed(&mut self, op: Op, indices: &[u32], operands: &[Term]) -> Result<Term> {
        checked(host!(self.apply(
            op.0,
            indices.as_ptr(),
            indices.len(),
            operands.as_ptr().cast(),
            operands.len()
        )))
        .map(Term)
    }

    /// Applies a symbol; with no operands, gives the constant.
    pub fn call(&mut self, symbol: Symbol, operands: &[Term]) -> Result<Term> {
        checked(host!(self.call(
            symbol.0,
            operands.as_ptr().cast(),
            operands.len()
        )))
        .map(Term)
    }

    /// A term with the operator of `term` and these operands.
    pub fn rebuild(&mut self, term: Term, operands: &[Term]) -> Result<Term> {
        checked(host!(self.rebuild(
            term.0,
            operands.as_ptr().cast(),
            operands.len()
        )))
        .map(Term)
    }

    /// A number or bit-vector literal, from text as [`Host::value`] gives it.
    pub fn literal(&mut self, value: &str, sort: Sort) -> Result<Term> {
        checked(host!(self.literal(c_string(value).as_ptr(), sort.0))).map(Term)
    }

    /// Reads an SMT-LIB term, in which `?0`, `?1`, ... stand for the operands.
    pub fn parse_term(&mut self, text: &str, operands: &[Term]) -> Result<Term> {
        checked(host!(self.parse_term(
            c_string(text).as_ptr(),
            operands.as_ptr().cast(),
            operands.len()
        )))
        .map(Term)
    }

    /// Reads an SMT-LIB sort.
    pub fn parse_sort(&mut self, text: &str) -> Result<Sort> {
        checked(host!(self.parse_sort(c_string(text).as_ptr()))).map(Sort)
    }

    /// A new variable for a binder to bind.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Result<Term> {
        checked(host!(self.variable(c_string(name).as_ptr(), sort.0))).map(Term)
    }

    /// A new free symbol whose name starts with `stem`. The host declares it where it is used.
    pub fn fresh(&mut self, stem: &str, params: &[Sort], sort: Sort) -> Result<Symbol> {
        checked(host!(self.fresh(
            c_string(stem).as_ptr(),
            params.as_ptr().cast(),
            params.len(),
            sort.0
        )))
        .map(Symbol)
    }

    /// Rewrites bottom-up. `rule` sees each distinct term once, with its operands already rewritten.
    pub fn rewrite(&mut self, mut rule: impl FnMut(&mut Host, Term) -> Result<Term>) -> Result {
        type Call<'a> = (
            Host,
            &'a mut dyn FnMut(&mut Host, Term) -> Result<Term>,
            Option<Failure>,
        );
        unsafe extern "C" fn call(_: abi::Context, term: u32, data: *mut c_void) -> u32 {
            let (host, rule, stopped) = unsafe { &mut *data.cast::<Call>() };
            contained(|| rule(host, Term(term))).map_or_else(
                |failure| {
                    host.fail(stopped.insert(failure));
                    0
                },
                |term| term.0,
            )
        }
        let mut data: Call = (Host { ..*self }, &mut rule, None);
        let done = host!(self.rewrite(Some(call), (&raw mut data).cast()));
        data.2.map_or(checked(done).map(drop), Err)
    }

    /// The assertions of all scopes. Their positions here are their numbers until the pass ends.
    pub fn assertions(&self) -> Vec<Term> {
        (0..host!(self.assertion_count()))
            .map(|number| Term(host!(self.assertion(number))))
            .collect()
    }

    /// The block of an assertion. The assertions of one block are in force together at every query.
    pub fn block(&self, number: usize) -> usize {
        host!(self.block(number))
    }

    /// Whether a pass that is not equivalent may replace this assertion.
    pub fn is_open(&self, number: usize) -> bool {
        host!(self.is_open(number)) != 0
    }

    /// Puts `formula` in the place of the assertion with this number.
    pub fn replace_assertion(&mut self, number: usize, formula: Term) -> Result {
        checked(host!(self.replace_assertion(number, formula.0))).map(drop)
    }

    /// Drops the assertion with this number. The others keep their numbers.
    pub fn drop_assertion(&mut self, number: usize) -> Result {
        let truth = self.apply(self.find_op("true")?, &[])?;
        self.replace_assertion(number, truth)
    }

    /// Adds a formula right after an assertion or, if `number` is the count of assertions, before the first query.
    pub fn add_assertion(&mut self, number: usize, formula: Term) -> Result {
        checked(host!(self.add_assertion(number, formula.0))).map(drop)
    }

    /// Whether the symbol occurs outside open assertions, or the script asks for its value.
    pub fn is_frozen(&self, symbol: Symbol) -> bool {
        host!(self.is_frozen(symbol.0)) != 0
    }

    /// Records in the model map that `symbol` gets the value that `value` has in a model of the output.
    pub fn record(&mut self, symbol: Symbol, value: Term) -> Result {
        checked(host!(self.record(symbol.0, value.0))).map(drop)
    }

    /// The value of one of the pass's options, as a `bool`, a number or a `String`.
    pub fn option<T: std::str::FromStr>(&self, name: &str) -> Result<T> {
        let value =
            owned(host!(self.option(c_string(name).as_ptr()))).and_then(|text| text.parse().ok());
        value.ok_or_else(|| {
            Failure::new(format!(
                "the option `{name}` has a value that the pass cannot use"
            ))
        })
    }

    /// The value of `--seed`.
    pub fn seed(&self) -> u64 {
        host!(self.seed())
    }

    /// Shows the user a finding, as a warning.
    pub fn report(&mut self, message: &str) {
        host!(self.report(c_string(message).as_ptr()));
    }

    /// Counts a use of a rule, for `--stats`.
    pub fn fired(&mut self, rule: &str) {
        host!(self.fired(c_string(rule).as_ptr()));
    }
}
