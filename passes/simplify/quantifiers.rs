//! Rules for quantifiers.

use super::Simplifier;
use crate::script::Script;
use crate::term::{Has, Op, Term, Terms};

impl Simplifier {
    /// Every sort has a value, so a quantifier over nothing, or of a constant, is its body.
    pub(super) fn quantifier(&mut self, terms: &Terms, args: &mut Vec<Term>) -> Option<Term> {
        let (before, body) = (args.len(), terms.unannotated(*args.last()?));
        if body.as_bool().is_some() {
            return self.by("constant-body", body);
        }
        args.retain(|&arg| !self.unused.get(arg));
        self.rules.add("unused-variable", before - args.len());
        (args.len() == 1).then_some(body)
    }

    /// Marks the quantified variables that occur nowhere, not even in a pattern. Says if there are any.
    pub(super) fn find_unused_variables(&mut self, script: &Script) -> bool {
        let terms = &script.terms;
        for root in script.roots().filter(|&root| terms.has(root, Has::Quantifier)) {
            self.walk.reach_where(terms, root, |term| terms.has(term, Has::Variable));
        }
        let quantifiers = || self.walk.order().iter().filter(|&&term| terms.op(term).is_quantifier());
        let variables = || quantifiers().flat_map(|&quantifier| terms.binder(quantifier).0);
        variables().for_each(|&variable| self.unused.set(variable, true));
        for &term in self.walk.order() {
            let args = terms.args(term);
            let uses = if terms.op(term).binds() { &args[args.len() - 1..] } else { args };
            uses.iter()
                .filter(|&&arg| terms.op(arg) == Op::Variable)
                .for_each(|&variable| self.unused.set(variable, false));
        }
        let found = variables().any(|&variable| self.unused.get(variable));
        self.walk.clear();
        found
    }
}
