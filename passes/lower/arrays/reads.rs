//! `expand-reads`: replaces a read of a lambda or a constant array by the element.
//!
//! ```text
//! (select (store (lambda ((i Int)) (* 2 i)) k 0) j)   =>   (ite (= k j) 0 (* 2 j))
//! ```
//!
//! A read goes through the stores and choices that stand on such an array, and no others. Each step is an axiom of
//! arrays or a beta reduction, so it holds under binders too.

use rustc_hash::FxHashMap;

use super::{element, is_unread};
use smelt_core::backend::Backend;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, PassOption, Reach, Requires};
use smelt_core::term::{Op, Substituter, Table, Term, Terms, on_demand};
use smelt_core::toolkit::{Builder, Fuel};

pub const TERMS: PassOption<usize> =
    PassOption::count("terms", 2_000_000, "stop after this many new terms");

pub struct ExpandReads;

impl Pass for ExpandReads {
    fn info(&self) -> PassInfo {
        let help = "replace reads of lambdas and constant arrays by their elements";
        PassInfo::new("expand-reads", help, Guarantee::Equivalent)
            .with(&TERMS)
            .requiring(Requires::ROOM)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut reader = Reader::new(context);
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        context.map_terms(Reach::Everywhere, is_term, |terms, term, args| {
            match (terms.op(term), args) {
                (Op::Select, &[array, index]) => reader.read(terms, array, index),
                _ => terms.rebuild(term, args),
            }
        })?;
        context.count("read", reader.elements.len());
        Ok(())
    }
}

pub struct Reader {
    backend: &'static Backend,
    pub fuel: Fuel,
    /// Whether an array is intensional, or is made of such an array by stores and choices.
    is_expandable: Table<Term, Option<bool>>,
    elements: FxHashMap<(Term, Term), Term>,
    pub substituter: Substituter,
}

/// The arrays that a read of `array` may go on to.
fn bases(terms: &Terms, array: Term) -> &[Term] {
    match terms.op(array) {
        Op::Store | Op::Annotated => &terms.args(array)[..1],
        Op::Ite => &terms.args(array)[1..],
        _ => &[],
    }
}

impl Reader {
    /// A reader for a pass that has the option [`TERMS`].
    pub fn new(context: &Context<'_>) -> Self {
        Self {
            backend: context.backend(),
            fuel: context.fuel(TERMS.get(context.options())),
            is_expandable: Table::default(),
            elements: FxHashMap::default(),
            substituter: Substituter::default(),
        }
    }

    pub fn is_expandable(&mut self, terms: &Terms, array: Term) -> bool {
        on_demand(array, |array, needs| {
            if self.is_expandable.get(array).is_some() {
                return;
            }
            let known = bases(terms, array)
                .iter()
                .map(|&base| self.is_expandable.get(base));
            match known.collect::<Option<Vec<_>>>() {
                Some(known) => {
                    let is_expandable =
                        known.contains(&true) || is_unread(terms, self.backend, array);
                    self.is_expandable.set(array, Some(is_expandable));
                }
                None => needs.extend(bases(terms, array)),
            }
        });
        self.is_expandable.get(array) == Some(true)
    }

    /// The element of `array` at `index`. Once the fuel is spent, that is a `select`.
    pub fn read(&mut self, terms: &mut Terms, array: Term, index: Term) -> Term {
        if !self.is_expandable(terms, array) {
            return terms.make(Op::Select, &[array, index]);
        }
        on_demand(array, |array, needs| {
            if !self.elements.contains_key(&(array, index))
                && let Some(element) = self.step(terms, array, index, needs)
            {
                self.elements.insert((array, index), element);
            }
        });
        self.elements[&(array, index)]
    }

    /// The element, or `None` if those of the arrays that are added to `needs` must be found first.
    fn step(
        &mut self,
        terms: &mut Terms,
        array: Term,
        index: Term,
        needs: &mut Vec<Term>,
    ) -> Option<Term> {
        if self.fuel.is_empty() || !self.is_expandable(terms, array) {
            return Some(terms.make(Op::Select, &[array, index]));
        }
        let below = bases(terms, array)
            .iter()
            .map(|&base| self.elements.get(&(base, index)).copied());
        let Some(below) = below.collect::<Option<Vec<_>>>() else {
            needs.extend(bases(terms, array));
            return None;
        };
        self.fuel.spend(2);
        Some(match (terms.op(array), &terms.operands(array)[..]) {
            (Op::Store, &[_, written, value]) => {
                let hits = Builder::new(terms).eq(written, index);
                terms.ite(hits, value, below[0])
            }
            (Op::Ite, &[condition, ..]) => terms.ite(condition, below[0], below[1]),
            (Op::Annotated, _) => below[0],
            (op, _) => {
                let element = element(terms, &mut self.substituter, array, index);
                self.fuel.spend(if op == Op::Lambda {
                    self.substituter.work()
                } else {
                    0
                });
                element
            }
        })
    }
}
