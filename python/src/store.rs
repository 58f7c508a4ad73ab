//! Scripts and their terms.
//!
//! A term of the library is a bare id. Here it also holds its store, so that no id reaches a store that did not
//! make it. No Python code runs while a store is locked, so that lock and the interpreter's cannot deadlock.

use std::collections::HashSet;
use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use smelt::{Editor, Error, ErrorKind, Format, Script, Source, Terms};

use crate::errors::{exception, usage, warn};
use crate::jobs::interruptible;

struct Slot {
    editor: Editor,
    /// The store of a pass has its terms only while Python code of that pass runs.
    has_terms: bool,
}

#[pyclass(frozen, from_py_object, module = "smelt._native")]
#[derive(Clone)]
pub struct Store(Arc<Mutex<Slot>>);

impl Store {
    pub fn new(editor: Editor) -> Self {
        Self(Arc::new(Mutex::new(Slot {
            editor,
            has_terms: true,
        })))
    }

    fn slot(&self) -> MutexGuard<'_, Slot> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the terms to their owner, or takes them back.
    pub fn exchange(&self, terms: &mut Terms) {
        let mut slot = self.slot();
        std::mem::swap(slot.editor.terms_mut(), terms);
        slot.has_terms = !slot.has_terms;
    }

    fn edit<T>(&self, work: impl FnOnce(&mut Editor) -> Result<T, Error>) -> Result<T, Error> {
        let mut slot = self.slot();
        if !slot.has_terms {
            let message = "the terms of a pass cannot be used after it has ended";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        work(&mut slot.editor)
    }

    pub fn script(&self) -> Result<Script, Error> {
        self.edit(|editor| editor.script())
    }

    pub fn handle(&self, id: smelt::Term) -> Term {
        Term {
            store: self.clone(),
            id,
        }
    }

    fn handles(&self, ids: Vec<smelt::Term>) -> Vec<Term> {
        ids.into_iter().map(|id| self.handle(id)).collect()
    }

    pub fn id(&self, term: &Term) -> PyResult<smelt::Term> {
        if !Arc::ptr_eq(&self.0, &term.store.0) {
            return Err(usage("the term belongs to another script or pass"));
        }
        Ok(term.id)
    }
}

#[pymethods]
impl Store {
    fn text(&self, py: Python<'_>) -> PyResult<String> {
        let store = self.clone();
        interruptible(py, move |_| store.script()?.to_smtlib())
    }

    fn assertions(&self) -> PyResult<Vec<Term>> {
        let ids = self.edit(|editor| Ok(editor.assertions().collect()));
        Ok(self.handles(ids.map_err(exception)?))
    }

    fn term(&self, text: &str, args: Vec<Term>) -> PyResult<Term> {
        let ids = args.iter().map(|arg| self.id(arg));
        let ids = ids.collect::<PyResult<Vec<_>>>()?;
        let id = self.edit(|editor| editor.term(text, &ids));
        Ok(self.handle(id.map_err(exception)?))
    }

    fn declare(&self, name: &str, params: Vec<String>, sort: &str) -> PyResult<()> {
        let declare = |editor: &mut Editor| {
            let params = params.iter().map(|param| editor.sort(param));
            let params = params.collect::<Result<Vec<_>, _>>()?;
            let sort = editor.sort(sort)?;
            editor.declare(name, &params, sort)
        };
        self.edit(declare).map_err(exception)
    }

    fn fresh(&self, stem: &str, sort: &str) -> PyResult<Term> {
        if stem.contains(['|', '\\']) {
            return Err(usage("a name cannot contain | or \\"));
        }
        let id = self.edit(|editor| {
            let sort = editor.sort(sort)?;
            Ok(editor.terms_mut().fresh_constant(stem, sort))
        });
        Ok(self.handle(id.map_err(exception)?))
    }

    fn add(&self, formula: Term) -> PyResult<()> {
        let id = self.id(&formula)?;
        self.edit(|editor| editor.assert(id)).map_err(exception)
    }
}

/// Where a text comes from.
#[pyclass(frozen, from_py_object, module = "smelt._native")]
#[derive(Clone)]
pub struct Input {
    name: PathBuf,
    /// The text itself. If it is `None`, `name` is the path of a file.
    bytes: Option<Vec<u8>>,
}

#[pymethods]
impl Input {
    #[new]
    fn new(name: PathBuf, bytes: Option<&[u8]>) -> Self {
        let bytes = bytes.map(Vec::from);
        Self { name, bytes }
    }
}

impl Input {
    pub fn open(self) -> Result<Source, Error> {
        match self.bytes {
            Some(bytes) => Source::new(self.name.display().to_string(), bytes),
            None => Source::open(self.name),
        }
    }
}

#[pyfunction]
pub fn read(py: Python<'_>, input: Input, format: Option<&str>) -> PyResult<Store> {
    let format = format.map(str::parse::<Format>).transpose();
    let (store, warnings) = interruptible(py, move |_| {
        let (script, warnings) = Script::read(&input.open()?, format?)?;
        Ok((Store::new(Editor::new(script)), warnings))
    })?;
    warn(py, &warnings)?;
    Ok(store)
}

/// A term of a script. Terms of one script are equal if they are written the same.
#[pyclass(frozen, eq, hash, from_py_object, module = "smelt")]
#[derive(Clone)]
pub struct Term {
    store: Store,
    id: smelt::Term,
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && Arc::ptr_eq(&self.store.0, &other.store.0)
    }
}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.id.hash(hasher);
    }
}

impl Term {
    fn look<T>(&self, look: impl FnOnce(&Terms, smelt::Term) -> T) -> PyResult<T> {
        let seen = self.store.edit(|editor| Ok(look(editor.terms(), self.id)));
        seen.map_err(exception)
    }
}

#[pymethods]
impl Term {
    /// The operator, such as `+` or `forall`; otherwise `application`, `variable`, `number`, `bit-vector` or `string`.
    #[getter]
    fn op(&self) -> PyResult<&'static str> {
        let name = self.look(|terms, id| terms.op(id).name())?;
        let kind = name
            .strip_prefix('<')
            .and_then(|rest| rest.strip_suffix('>'));
        Ok(kind.unwrap_or(name))
    }

    /// The operands. Those of a quantifier are its variables and then its body.
    #[getter]
    fn args(&self) -> PyResult<Vec<Self>> {
        Ok(self.store.handles(self.look(Terms::operands)?))
    }

    /// The indices of the operator, such as 7 and 0 in `(_ extract 7 0)`.
    #[getter]
    fn indices(&self) -> PyResult<Vec<u32>> {
        self.look(|terms, id| terms.indices_of(id).to_vec())
    }

    /// The sort, in SMT-LIB syntax.
    #[getter]
    fn sort(&self) -> PyResult<String> {
        self.look(|terms, id| terms.sort_text(terms.sort(id)))
    }

    /// The name of the constant, function or variable, if there is one.
    #[getter]
    fn name(&self) -> PyResult<Option<String>> {
        self.look(|terms, id| Some(terms.name(terms.symbol(id)?).to_owned()))
    }

    /// The value of a Boolean, number, bit-vector or string literal; otherwise `None`.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let number = self.look(|terms, id| terms.as_number(id).or_else(|| terms.as_bits(id)))?;
        let number = number.map(|number| number.to_string());
        let parts = (
            self.sort()?,
            self.id.as_bool(),
            number,
            self.look(Terms::as_string)?,
        );
        py.import("smelt._values")?.call_method1("literal", parts)
    }

    /// Each distinct term in this one, operands first.
    fn walk(&self) -> PyResult<Vec<Self>> {
        Ok(self.store.handles(self.look(subterms)?))
    }

    fn __str__(&self) -> PyResult<String> {
        self.look(Terms::text)
    }

    fn __repr__(&self) -> String {
        self.__str__()
            .unwrap_or_else(|_| "<term of a pass that has ended>".into())
    }
}

fn subterms(terms: &Terms, root: smelt::Term) -> Vec<smelt::Term> {
    let mut order = Vec::new();
    let mut seen = HashSet::from([root]);
    let mut path = vec![(root, terms.operands(root).into_iter())];
    while let Some((term, operands)) = path.last_mut() {
        match operands.find(|&operand| seen.insert(operand)) {
            Some(operand) => path.push((operand, terms.operands(operand).into_iter())),
            None => {
                order.push(*term);
                path.pop();
            }
        }
    }
    order
}
