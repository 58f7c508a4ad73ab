//! The order of evaluation, kept on a stack of tasks.
//!
//! `and`, `or`, `=>`, `ite` and `match` evaluate only the operands that they need, so that recursion
//! can end. A call binds its parameters in a frame, and copies nothing.

use super::{Evaluator, FUEL, Meaning, Outcome, RESERVE, Unknown, is_local};
use crate::error::{Error, Result, abridged};
use crate::term::{Op, Reason, Symbol, SymbolKind, Term, Terms};

/// A definition or a lambda with its arguments. `None` is an argument that is not known.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Call {
    function: Term,
    args: Box<[Option<Term>]>,
}

pub enum Task {
    Visit(Term),
    /// Goes on with a connective whose operands before `next` have not decided it.
    Connective {
        term: Term,
        next: usize,
    },
    /// Goes on with a term whose needs have been met.
    Resume(Term),
    /// Gives `term` the outcome of `source`.
    Forward {
        term: Term,
        source: Term,
    },
    /// Gives `term` the outcome of `source`, and ends the frame in which `source` was evaluated.
    Return {
        term: Term,
        source: Term,
        call: Option<Call>,
    },
}

impl Evaluator {
    /// The value of `root` under the present meanings of the symbols, or the reason why it is not known.
    ///
    /// # Errors
    /// The term has a free variable, or depends on a symbol that is defined by itself without being recursive.
    pub fn evaluate(&mut self, terms: &mut Terms, root: Term) -> Result<Outcome> {
        self.spent = self.spent.min(FUEL - RESERVE);
        self.frames.enter_call();
        self.tasks.push(Task::Visit(root));
        let outcome = self.run(terms, root);
        // What was left unfinished has no outcome, and leaves no trace.
        for task in self.tasks.drain(..) {
            if let Task::Return {
                call: Some(call), ..
            } = task
            {
                self.calls.remove(&call);
            }
        }
        self.open_definitions.clear();
        while self.frames.depth() > 0 {
            self.frames.leave();
        }
        outcome
    }

    fn run(&mut self, terms: &mut Terms, root: Term) -> Result<Outcome> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Visit(term) if self.known(terms, term).is_some() => {}
                Task::Visit(term) if is_local(terms, term) && self.spent > FUEL => {
                    return Ok(Outcome::unknown(Reason::TooLarge, root));
                }
                Task::Visit(term) => self.visit(terms, term)?,
                Task::Connective { term, next } => self.connective(terms, term, next),
                Task::Resume(term) => self.resume(terms, term)?,
                Task::Forward { term, source } => {
                    self.record(terms, term, self.outcome(terms, source))
                }
                Task::Return { term, source, call } => {
                    let outcome = self.outcome(terms, source);
                    self.frames.leave();
                    if let Some(call) = call {
                        self.calls.insert(call, Some(outcome));
                    }
                    self.record(terms, term, outcome);
                }
            }
        }
        Ok(self.outcome(terms, root))
    }

    pub(super) fn outcome(&self, terms: &Terms, term: Term) -> Outcome {
        self.known(terms, term).expect("the term has been visited")
    }

    /// Asks for what `term` needs first.
    fn visit(&mut self, terms: &mut Terms, term: Term) -> Result<()> {
        let args = terms.args(term);
        if is_local(terms, term) {
            self.spent += 1 + args.len() / 2;
        }
        match terms.op(term) {
            Op::Variable => {
                let name = terms.name(terms.head(term).symbol());
                return Err(Error::failed(format!(
                    "the variable `{}` is outside its binder",
                    abridged(name)
                )));
            }
            Op::And | Op::Or | Op::Implies => self.connective(terms, term, 0),
            Op::Annotated => self.forward(term, args[0]),
            Op::Ite => match self.table_row(terms, term) {
                Some(row) => self.forward(term, row),
                None => self
                    .tasks
                    .extend([Task::Resume(term), Task::Visit(args[0])]),
            },
            Op::Match => self
                .tasks
                .extend([Task::Resume(term), Task::Visit(args[0])]),
            Op::Forall | Op::Exists => {
                // The body may have a value whatever the variables are.
                let (variables, body) = terms.binder(term);
                let anything = vec![Outcome::unknown(Reason::Quantifier, term); variables.len()];
                self.bind(term, variables, &anything, body);
            }
            Op::Definition if !self.open_definitions.insert(term) => {
                return Err(circular(terms, terms.defined(term)));
            }
            Op::Definition | Op::Lambda | Op::AsArray => {
                self.tasks.push(Task::Resume(term));
                let needs = self.closure_needs(terms, term);
                self.tasks.extend(needs.into_iter().rev().map(Task::Visit));
            }
            // Any other binder belongs to a solver's extension.
            op if op.binds() => {
                self.record(terms, term, Outcome::unknown(Reason::Unsupported, term))
            }
            _ => {
                self.tasks.push(Task::Resume(term));
                self.tasks
                    .extend(args.iter().rev().map(|&arg| Task::Visit(arg)));
            }
        }
        Ok(())
    }

    fn resume(&mut self, terms: &mut Terms, term: Term) -> Result<()> {
        match terms.op(term) {
            Op::Ite => match self.outcome(terms, terms.args(term)[0]) {
                Outcome::Value(holds) => self.forward(
                    term,
                    terms.args(term)[if holds == Term::TRUE { 1 } else { 2 }],
                ),
                unknown => self.record(terms, term, unknown),
            },
            Op::Match => self.match_case(terms, term),
            Op::Definition | Op::Lambda | Op::AsArray => {
                self.open_definitions.remove(&term);
                match self.close(terms, term) {
                    Ok(outcome) => self.record(terms, term, outcome),
                    Err(unknown) if self.retries_whole(terms, term, unknown.reason) => {
                        self.tasks.push(Task::Visit(term))
                    }
                    Err(unknown) => self.record(terms, term, Outcome::Unknown(unknown)),
                }
            }
            _ => {
                let args: Vec<_> = terms
                    .args(term)
                    .iter()
                    .map(|&arg| self.outcome(terms, arg))
                    .collect();
                self.apply(terms, term, &args)?;
            }
        }
        Ok(())
    }

    pub(super) fn forward(&mut self, term: Term, source: Term) {
        self.tasks
            .extend([Task::Forward { term, source }, Task::Visit(source)]);
    }

    fn connective(&mut self, terms: &Terms, term: Term, next: usize) {
        let (op, args) = (terms.op(term), terms.args(term));
        for (position, &arg) in args.iter().enumerate().skip(next) {
            let decisive = op == Op::Or || (op == Op::Implies && position + 1 == args.len());
            match self.known(terms, arg) {
                None => {
                    self.tasks.extend([
                        Task::Connective {
                            term,
                            next: position,
                        },
                        Task::Visit(arg),
                    ]);
                    return;
                }
                Some(Outcome::Value(value)) if value == decisive.into() => {
                    self.record(terms, term, Outcome::Value((op != Op::And).into()));
                    return;
                }
                Some(_) => {}
            }
        }
        let unknown = args
            .iter()
            .map(|&arg| self.outcome(terms, arg))
            .find(|outcome| outcome.value().is_none());
        self.record(
            terms,
            term,
            unknown.unwrap_or(Outcome::Value((op == Op::And).into())),
        );
    }

    fn match_case(&mut self, terms: &Terms, term: Term) {
        let subject = self.outcome(terms, terms.args(term)[0]);
        let Outcome::Value(value) = subject else {
            self.record(terms, term, subject);
            return;
        };
        let constructor = terms.applied(value, SymbolKind::Constructor);
        let fits = |case: &&Term| {
            terms
                .symbol(**case)
                .is_none_or(|matched| Some(matched) == constructor)
        };
        let Some(&case) = terms.args(term)[1..]
            .iter()
            .find(fits)
            .filter(|_| constructor.is_some())
        else {
            self.record(terms, term, Outcome::unknown(Reason::Unspecified, term));
            return;
        };
        let values: Vec<_> = match terms.symbol(case) {
            Some(_) => terms
                .args(value)
                .iter()
                .map(|&field| Outcome::Value(field))
                .collect(),
            None => vec![subject],
        };
        let (variables, body) = terms.binder(case);
        self.bind(term, variables, &values, body);
    }

    /// Gives `term` the outcome of `body` with `values` for `variables`.
    fn bind(&mut self, term: Term, variables: &[Term], values: &[Outcome], body: Term) {
        // Staying in the frame keeps what is shared with the terms outside the binder. But copies
        // of a binder may have the same variables, with other values.
        let clashes = |(&variable, &value)| {
            self.frames
                .get(variable, true)
                .is_some_and(|bound| bound != value)
        };
        if variables.iter().zip(values).any(clashes) {
            self.frames.enter_scope();
            self.tasks.extend([
                Task::Return {
                    term,
                    source: body,
                    call: None,
                },
                Task::Visit(body),
            ]);
        } else {
            self.forward(term, body);
        }
        for (&variable, &value) in variables.iter().zip(values) {
            self.frames.set(variable, value);
        }
    }

    /// Gives `term` the outcome of `symbol` on `args`.
    pub(super) fn call_symbol(
        &mut self,
        terms: &mut Terms,
        term: Term,
        symbol: Symbol,
        args: &[Outcome],
    ) -> Result<()> {
        let definition = match self.definition_of(terms, symbol) {
            Ok(definition) => definition,
            Err(unknown) => {
                self.record(terms, term, Outcome::Unknown(unknown));
                return Ok(());
            }
        };
        // Without values for its arguments, a recursion could not tell when to stop.
        if let Meaning::Recursive(_) = self.meanings.get(symbol)
            && let Some(&unknown) = args.iter().find(|arg| arg.value().is_none())
        {
            self.record(terms, term, unknown);
            return Ok(());
        }
        self.call(terms, term, definition, args)
    }

    /// Gives `term` the outcome of a definition or a lambda on `args`.
    pub(super) fn call(
        &mut self,
        terms: &Terms,
        term: Term,
        function: Term,
        args: &[Outcome],
    ) -> Result<()> {
        let (params, body) = terms.binder(function);
        debug_assert_eq!(params.len(), args.len());
        if self.identity(terms, body).is_some() {
            self.record(terms, term, Outcome::Value(body));
            return Ok(());
        }
        let call = Call {
            function,
            args: args.iter().map(|arg| arg.value()).collect(),
        };
        match self.calls.get(&call) {
            Some(&Some(outcome)) => self.record(terms, term, outcome),
            Some(None) => match terms.symbol(function) {
                Some(symbol)
                    if matches!(self.meanings.get(symbol), Meaning::Defined(_))
                        && args.is_empty() =>
                {
                    return Err(circular(terms, symbol));
                }
                // The call needs its own result, so the definition does not say what that is.
                _ => self.record(
                    terms,
                    term,
                    Outcome::Unknown(Unknown {
                        reason: Reason::Unspecified,
                        term,
                    }),
                ),
            },
            None => {
                self.calls.insert(call.clone(), None);
                self.frames.enter_call();
                for (&param, &arg) in params.iter().zip(args) {
                    self.frames.set(param, arg);
                }
                self.tasks.extend([
                    Task::Return {
                        term,
                        source: body,
                        call: Some(call),
                    },
                    Task::Visit(body),
                ]);
            }
        }
        Ok(())
    }
}

fn circular(terms: &Terms, symbol: Symbol) -> Error {
    Error::input(
        "model",
        format!(
            "the model defines `{}` by itself",
            abridged(terms.name(symbol))
        ),
    )
}
