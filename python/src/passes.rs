//! A Python function as a pass.
//!
//! Python may keep any object for good, so it cannot be handed a borrowed [`smelt::Context`]. The function runs on a
//! thread of its own instead, and sends its edits to the thread that has the context. Reading and building terms
//! take no such trip: the terms are in a [`Store`] whenever Python code runs.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use smelt::{Assertion, Editor, Error, ErrorKind, Guarantee, Pass, PassInfo};

use crate::errors::{exception, usage};
use crate::store::{Store, Term};

/// Sends the result of an edit. It runs only once the terms are back in the store.
type SendResult = Box<dyn FnOnce()>;

enum Request {
    Edit(Box<dyn FnOnce(&mut smelt::Context<'_>) -> SendResult + Send>),
    End,
}

/// The exception that a pass has raised. The library's error cannot carry it.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn keep(&self, exception: PyErr) -> Error {
        let error = Error::new(ErrorKind::Failed, exception.to_string());
        // Dropping an earlier exception may run Python code, so it happens after the unlocking.
        let _earlier = locked(&self.0).replace(exception);
        error
    }

    pub fn take(&self) -> Option<PyErr> {
        locked(&self.0).take()
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct PythonPass {
    info: PassInfo,
    /// The Python object, which is a `smelt.Pass`.
    object: Py<PyAny>,
    raised: Raised,
}

impl PythonPass {
    pub fn new(object: Bound<'_, PyAny>, raised: Raised) -> PyResult<Self> {
        let text = |attribute| object.getattr(attribute)?.extract::<String>();
        let guarantee = match &*text("guarantee")? {
            "equivalent" => Guarantee::Equivalent,
            "equisatisfiable" => Guarantee::Equisatisfiable,
            "weaker" => Guarantee::Weaker,
            "stronger" => Guarantee::Stronger,
            _ => {
                return Err(usage(
                    "the guarantees are equivalent, equisatisfiable, weaker, stronger",
                ));
            }
        };
        Ok(Self {
            info: PassInfo::new(text("name")?, "a Python function", guarantee),
            object: object.unbind(),
            raised,
        })
    }

    fn call(&self, context: Context) -> Result<(), Error> {
        Python::attach(|py| {
            let result = self.object.bind(py).call_method1("_run", (context,));
            result
                .map(drop)
                .map_err(|exception| self.raised.keep(exception))
        })
    }
}

impl Pass for PythonPass {
    fn info(&self) -> PassInfo {
        self.info.clone()
    }

    fn run(&self, context: &mut smelt::Context<'_>) -> Result<(), Error> {
        let (sender, requests) = mpsc::channel();
        let assertions = context.assertions();
        let store = Store::new(Editor::for_pass(context));
        let proxy = Context {
            store: store.clone(),
            seed: context.seed(),
            assertions,
            requests: Mutex::new(Some(sender.clone())),
        };
        let result = std::thread::scope(|scope| {
            let function = scope.spawn(move || {
                let result = self.call(proxy);
                _ = sender.send(Request::End);
                result
            });
            for request in requests {
                let Request::Edit(edit) = request else {
                    break;
                };
                store.exchange(context.terms_mut());
                let reply = edit(context);
                store.exchange(context.terms_mut());
                reply();
            }
            function.join()
        });
        store.exchange(context.terms_mut());
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

#[pyclass(frozen, module = "smelt._native")]
pub struct Context {
    #[pyo3(get)]
    store: Store,
    #[pyo3(get)]
    seed: u64,
    /// Python knows an assertion by its position here.
    assertions: Vec<Assertion>,
    /// The sender is taken out while an edit is under way, since a second edit would wait for the first.
    requests: Mutex<Option<Sender<Request>>>,
}

impl Context {
    /// Has the pass's own thread run `edit`.
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        edit: impl FnOnce(&mut smelt::Context<'_>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let Some(requests) = locked(&self.requests).take() else {
            return Err(usage("a rule of `rewrite` may only read and build terms"));
        };
        let (sender, reply) = mpsc::channel();
        // Spending no fuel still notices a cancelled run.
        let request = Request::Edit(Box::new(move |context| {
            let result = context.spend(0).and_then(|()| edit(context));
            Box::new(move || _ = sender.send(result))
        }));
        _ = requests.send(request);
        let result = py.detach(move || reply.recv());
        *locked(&self.requests) = Some(requests);
        result
            .map_err(|_| usage("the pass has ended"))?
            .map_err(exception)
    }

    fn assertion(&self, position: usize) -> PyResult<Assertion> {
        let assertion = self.assertions.get(position).copied();
        assertion.ok_or_else(|| usage("the assertion belongs to another pass"))
    }
}

#[pymethods]
impl Context {
    /// The formula and the block of each assertion, and whether the assertion is open.
    fn assertions(&self) -> Vec<(Term, usize, bool)> {
        let describe = |assertion: &Assertion| {
            let formula = self.store.handle(assertion.formula());
            (formula, assertion.block(), assertion.is_open())
        };
        self.assertions.iter().map(describe).collect()
    }

    fn replace(&self, py: Python<'_>, position: usize, formula: Term, why: String) -> PyResult<()> {
        let assertion = self.assertion(position)?;
        let formula = self.store.id(&formula)?;
        self.ask(py, move |context| context.replace(assertion, formula, why))
    }

    fn add(&self, py: Python<'_>, position: usize, formula: Term, why: String) -> PyResult<()> {
        let beside = self.assertion(position)?;
        let formula = self.store.id(&formula)?;
        self.ask(py, move |context| context.add(beside, formula, why))
    }

    fn can_eliminate(&self, py: Python<'_>, constant: Term, position: usize) -> PyResult<bool> {
        let assertion = self.assertion(position)?;
        let constant = self.store.id(&constant)?;
        self.ask(py, move |context| {
            let symbol = symbol_of(context, constant);
            Ok(symbol.is_some_and(|symbol| context.can_eliminate(symbol, assertion)))
        })
    }

    fn eliminate(&self, py: Python<'_>, constant: Term, value: Term) -> PyResult<()> {
        let constant = self.store.id(&constant)?;
        let value = self.store.id(&value)?;
        self.ask(py, move |context| match symbol_of(context, constant) {
            Some(symbol) => context.eliminate(symbol, value),
            None => Err(Error::new(
                ErrorKind::Usage,
                "only a constant can be eliminated",
            )),
        })
    }

    fn rewrite(&self, py: Python<'_>, rule: Py<PyAny>) -> PyResult<()> {
        let store = self.store.clone();
        let raised = Raised::default();
        let keeper = raised.clone();
        let result = self.ask(py, move |context| {
            context.rewrite(|terms, term| {
                store.exchange(terms);
                let image = Python::attach(|py| {
                    apply(rule.bind(py), &store, term).map_err(|exception| keeper.keep(exception))
                });
                store.exchange(terms);
                image
            })
        });
        result.map_err(|failure| raised.take().unwrap_or(failure))
    }
}

fn symbol_of(context: &smelt::Context<'_>, constant: smelt::Term) -> Option<smelt::Symbol> {
    let terms = context.terms();
    terms
        .symbol(constant)
        .filter(|_| terms.args(constant).is_empty())
}

fn apply(rule: &Bound<'_, PyAny>, store: &Store, term: smelt::Term) -> PyResult<smelt::Term> {
    let image: Option<Term> = rule.call1((store.handle(term),))?.extract()?;
    image.map_or(Ok(term), |image| store.id(&image))
}
