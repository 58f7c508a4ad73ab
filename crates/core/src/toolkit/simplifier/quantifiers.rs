//! Rules for quantifiers.

use super::Simplifier;
use crate::term::{Has, Op, Term, Terms};

impl Simplifier {
    /// Every sort has a value, so a quantifier over nothing, or of a constant, is its body.
    pub(super) fn quantifier(&mut self, terms: &Terms, args: &mut Vec<Term>) -> Option<Term> {
        let body = terms.unannotated(*args.last()?);
        if body.as_bool().is_some() && self.is_on("constant-body") {
            return self.by("constant-body", body);
        }
        let before = args.len();
        args.retain(|arg| !self.unused.contains(arg));
        if args.len() < before {
            self.rules.fired("unused-variable");
        }
        let has_variables = args.len() > 1;
        if has_variables { None } else { Some(body) }
    }

    /// Finds the quantified variables that occur nowhere, not even in a pattern.
    pub(super) fn find_unused_variables(&mut self, terms: &Terms, roots: &[Term]) {
        for &root in roots
            .iter()
            .filter(|&&root| terms.has(root, Has::Quantifier))
        {
            self.walk
                .reach_where(terms, root, |term| terms.has(term, Has::Variable));
        }
        for &term in self
            .walk
            .order()
            .iter()
            .filter(|&&term| terms.op(term).is_quantifier())
        {
            let (variables, _) = terms.binder(term);
            self.unused.extend(variables);
        }
        for &term in self.walk.order() {
            let args = terms.args(term);
            let uses = if terms.op(term).binds() {
                &args[args.len() - 1..]
            } else {
                args
            };
            for variable in uses.iter().filter(|&&arg| terms.op(arg) == Op::Variable) {
                self.unused.remove(variable);
            }
        }
        self.walk.clear();
    }
}
