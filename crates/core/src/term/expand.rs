//! Expansion of non-recursive definitions.

use super::{Has, Memo, Op, Substituter, Symbol, Table, Term, Terms, on_demand};
use crate::fuel::Fuel;

/// Expands calls from the outside in, so that a definition costs nothing until it is used.
/// The result may have several binders for one variable.
#[derive(Default)]
pub struct Expander {
    definitions: Table<Symbol, Option<Term>>,
    results: Memo,
    /// The body that a call stands for, not yet expanded itself.
    instances: Memo,
    substituter: Substituter,
    /// It pays for the terms that are visited in bodies. It starts empty, so set it before expanding.
    pub fuel: Fuel,
}

impl Expander {
    /// Lets calls of this definition be expanded. A polymorphic one is ignored, since its body has other sorts than its
    /// uses.
    pub fn define(&mut self, terms: &Terms, definition: Term) {
        let symbol = terms.defined(definition);
        self.definitions.set(
            symbol,
            Some(definition).filter(|_| !terms.has(definition, Has::Parameter)),
        );
    }

    /// `root` with no defined symbol outside patterns, or `None` if the fuel runs out.
    pub fn expand(&mut self, terms: &mut Terms, root: Term) -> Option<Term> {
        let mut args = Vec::new();
        on_demand(root, |term, needs| {
            if self.fuel.is_empty() || !self.is_open(terms, term) {
                return;
            }
            let waiting = needs.len();
            needs.extend(
                terms
                    .args(term)
                    .iter()
                    .filter(|&&arg| self.is_open(terms, arg)),
            );
            if needs.len() > waiting {
                return;
            }
            args.clear();
            args.extend(terms.args(term).iter().map(|&arg| self.results.image(arg)));
            let call = terms.rebuild(term, &args);
            match self.instance(terms, call, &args) {
                Some(body) if self.is_open(terms, body) => needs.push(body),
                Some(body) => self.results.insert(term, self.results.image(body)),
                None => {
                    self.results.insert(term, call);
                    self.results.insert(call, call);
                }
            }
        });
        (!self.is_open(terms, root)).then(|| self.results.image(root))
    }

    fn is_open(&self, terms: &Terms, term: Term) -> bool {
        terms.has(term, Has::Symbol)
            && self.results.get(term).is_none()
            && !terms.op(term).is_attribute()
    }

    fn instance(&mut self, terms: &mut Terms, call: Term, args: &[Term]) -> Option<Term> {
        let symbol = terms.symbol(call).filter(|_| terms.op(call) == Op::Apply)?;
        let definition = self.definitions.get(symbol)?;
        if args.is_empty() {
            return Some(terms.binder(definition).1);
        }
        if self.instances.get(call).is_none() {
            let body = self.substituter.instantiate(terms, definition, args);
            self.fuel.spend(self.substituter.work());
            self.instances.insert(call, body);
        }
        self.instances.get(call)
    }
}
