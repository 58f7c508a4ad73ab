//! `plain-arrays`: replaces z3's sets, functions as values and arrays with several indices by plain arrays.
//!
//! ```text
//! (declare-const m (Array Int Int Bool)) (assert (select m i j))
//!   =>   (declare-const m!1 (Array Int (Array Int Bool))) (assert (select (select m!1 i) j))
//! ```
//!
//! Each of these sorts has the same values as its nested array, so the models correspond one to one. cvc5's sets are
//! finite and arrays are not, so a script that has cvc5's operators on sets is refused.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::encode::recode::refusal;
use crate::lower::translation;
use smelt_core::backend::{Backend, Trait};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Pass, PassInfo, Translation};
use smelt_core::term::{Op, Sort, SortKind, Symbol, SymbolKind, Term, Terms, Walk};

pub struct PlainArrays;

impl Pass for PlainArrays {
    fn info(&self) -> PassInfo {
        translation(
            "plain-arrays",
            "replace sets, function values and arrays with several indices by plain arrays",
        )
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let backend = context.backend();
        let terms = context.terms();

        let is_higher_order = context
            .view()
            .logic_name()
            .is_some_and(|name| name.starts_with("HO_"));
        let mut nester = Nester {
            backend,

            takes_maps: !(is_higher_order && backend.has(Trait::HigherOrderLogics)),
            symbols: IndexMap::new(),
            variables: FxHashMap::default(),
            walk: Walk::default(),
            obstacle: None,
        };
        if !terms.all_sorts().any(|sort| nester.goes(terms, sort)) {
            return Ok(());
        }
        context.translate(&mut nester)?;
        match nester.obstacle {
            Some(term) => Err(refusal(format!(
                "{} has no counterpart on plain arrays",
                context.terms().excerpt(term)
            ))),
            None => Ok(()),
        }
    }
}

struct Nester {
    backend: &'static Backend,

    takes_maps: bool,
    /// Each symbol that goes, with its successor.
    symbols: IndexMap<Symbol, Symbol>,
    variables: FxHashMap<Term, Term>,
    walk: Walk,
    obstacle: Option<Term>,
}

/// The index sorts and then the element sort of a set, a function or an array.
fn parts(terms: &Terms, sort: Sort) -> Option<Vec<Sort>> {
    match terms.sorts.kind(sort) {
        SortKind::Array | SortKind::Map => Some(terms.sorts.args(sort).to_vec()),
        SortKind::Set => Some(vec![terms.sorts.args(sort)[0], Sort::BOOL]),
        _ => None,
    }
}

impl Nester {
    fn goes(&self, terms: &Terms, sort: Sort) -> bool {
        let is_lacking =
            || parts(terms, sort).is_some() && self.backend.lack_of_sort(terms, sort).is_some();
        match terms.sorts.kind(sort) {
            SortKind::Set => is_lacking(),
            SortKind::Map => self.takes_maps && is_lacking(),
            kind => kind == SortKind::Array && terms.sorts.args(sort).len() > 2 && is_lacking(),
        }
    }

    /// The plain sort for `sort`. This recurses on the sort.
    fn sort(&self, terms: &mut Terms, sort: Sort) -> Sort {
        let is_array = terms.sorts.kind(sort) == SortKind::Array;
        let Some(parts) = parts(terms, sort).filter(|_| is_array || self.goes(terms, sort)) else {
            return sort;
        };
        let parts: Vec<_> = parts
            .into_iter()
            .map(|part| self.sort(terms, part))
            .collect();
        if !self.goes(terms, sort) {
            return terms.sorts.make(SortKind::Array, &parts);
        }
        let nest = |element, index| terms.sorts.make(SortKind::Array, &[index, element]);
        parts
            .into_iter()
            .rev()
            .reduce(nest)
            .expect("it has an element")
    }

    /// The image of `term`, unless its operator has no counterpart.
    fn image(&mut self, terms: &mut Terms, term: Term, args: &[Term], sort: Sort) -> Option<Term> {
        let head = terms.head(term);
        Some(match head.op {
            Op::Variable => {
                let variable = terms.named_variable(terms.info(head.symbol()).name, sort);
                *self.variables.entry(term).or_insert(variable)
            }
            Op::Apply => terms.make(
                *self
                    .symbols
                    .get(&terms.applied(term, SymbolKind::Declared)?)?,
                args,
            ),
            Op::Select | Op::At => terms.select_nested(args[0], &args[1..]),
            Op::Store => {
                terms.store_nested(args[0], &args[1..args.len() - 1], args[args.len() - 1])
            }
            Op::Lambda => terms.lambda_nested(&args[..args.len() - 1], args[args.len() - 1]),
            Op::ConstArray => terms.constant_nested(sort, args[0]),
            Op::AsArray | Op::FunctionValue => {
                let function = Some(head.symbol()).filter(|it| !self.symbols.contains_key(it))?;
                let variables = terms.parameters(function);
                let call = terms.make(function, &variables);
                Some(terms.lambda_nested(&variables, call)).filter(|&it| terms.sort(it) == sort)?
            }
            Op::Extension if terms.operator_name(term) == "<cast>" => args[0],
            Op::Extension if terms.operator_name(term).contains('.') => return None,
            _ => terms.try_make(head, args, None).ok()?,
        })
    }

    /// The value of `sort` that the plain array `image` stands for. Only models use this.
    fn decoded(&self, terms: &mut Terms, sort: Sort, image: Term) -> Term {
        if terms.sorts.are_alike(terms.sort(image), sort) {
            return terms.cast(image, sort);
        }
        let mut parts = parts(terms, sort).expect("only these sorts change");
        let element = parts.pop().expect("it has an element");
        let mut binder: Vec<_> = parts
            .iter()
            .map(|&index| terms.variable("i", index))
            .collect();
        let indices: Vec<_> = binder
            .iter()
            .map(|&variable| self.encoded(terms, variable))
            .collect();
        let cell = terms.select_nested(image, &indices);
        binder.push(self.decoded(terms, element, cell));
        let as_array = terms.sorts.set_as_array(sort);
        let value = terms.intern(Op::Lambda.into(), as_array, &binder);
        terms.cast(value, sort)
    }

    /// The plain array for `value`. Only models and certificates use this.
    fn encoded(&self, terms: &mut Terms, value: Term) -> Term {
        let old = terms.sort(value);
        let new = self.sort(terms, old);
        if terms.sorts.are_alike(old, new) {
            return terms.cast(value, new);
        }
        let parts = parts(terms, old).expect("only these sorts change");
        let as_array = terms.sorts.set_as_array(old);
        let mut variables = Vec::new();
        let mut operands = vec![terms.cast(value, as_array)];
        for &index in &parts[..parts.len() - 1] {
            let sort = self.sort(terms, index);
            let variable = terms.variable("i", sort);
            variables.push(variable);
            operands.push(self.decoded(terms, index, variable));
        }
        let op = if terms.sorts.kind(old) == SortKind::Map {
            Op::At
        } else {
            Op::Select
        };
        let cell = terms.make(op, &operands);
        let cell = self.encoded(terms, cell);
        terms.lambda_nested(&variables, cell)
    }
}

impl Translation for Nester {
    fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Option<Vec<Symbol>> {
        let old = [terms.params(symbol), &[terms.info(symbol).sort]].concat();
        let new: Vec<_> = old.iter().map(|&sort| self.sort(terms, sort)).collect();
        let (&sort, params) = new
            .split_last()
            .filter(|_| old != new && !terms.info(symbol).generic)?;
        let stem = terms.name(symbol).to_owned();
        let successor = terms.fresh_symbol(&stem, params, sort);
        if params.is_empty() && terms.takes_notes() {
            let [old, new] = [symbol, successor].map(|it| terms.constant(it));
            let witness = self.encoded(terms, old);
            terms.note_witness(new, witness);
        }
        self.symbols.insert(symbol, successor);
        Some(vec![successor])
    }

    fn term(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        if self.obstacle.is_some() {
            return term;
        }
        let sort = self.sort(terms, terms.sort(term));
        let changes = |(&old, &new): (&Term, &Term)| terms.sort(old) != terms.sort(new);
        let has_changed =
            sort != terms.sort(term) || terms.args(term).iter().zip(operands).any(changes);
        if !has_changed || terms.op(term) == Op::Annotated {
            let variables = &self.variables;

            return terms.keeping_attributes(term, operands, |terms, attribute| {
                self.walk.clear();
                !self
                    .walk
                    .reach(terms, attribute)
                    .iter()
                    .any(|part| variables.contains_key(part))
            });
        }
        let image = self.image(terms, term, operands, sort);
        self.obstacle = image.is_none().then_some(term);
        image.unwrap_or(term)
    }

    fn lemmas(&mut self, _: &mut Terms) -> Option<Vec<(usize, Term)>> {
        self.obstacle.is_none().then(Vec::new)
    }

    fn values(&mut self, terms: &mut Terms) -> Vec<Term> {
        let value = |(&symbol, &successor): (&Symbol, &Symbol)| {
            let params = terms.parameters(symbol);
            let args: Vec<_> = params
                .iter()
                .map(|&param| self.encoded(terms, param))
                .collect();
            let image = terms.make(successor, &args);
            let value = self.decoded(terms, terms.info(symbol).sort, image);
            terms.definition(symbol, &params, value)
        };
        self.symbols.iter().map(value).collect()
    }
}
