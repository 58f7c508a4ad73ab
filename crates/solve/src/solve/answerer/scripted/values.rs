//! The reply to `get-value`, with each value in one form whichever solver has given it.
//!
//! A literal is read and written again. Solvers write other values with helper symbols of their own, or leave them
//! unevaluated. Those are worked out from the solver's model instead, which is asked for once after each query.

use super::Fed;
use crate::solve::model::plain_values;
use smelt_core::error::Result;
use smelt_core::format::smtlib::lexer::items;
use smelt_core::term::{Op, SortKind, Term, Terms, Walk};

/// Whether a solver's own reply for the terms of `list` may have more than literals.
pub fn needs_model(terms: &Terms, list: Term, walk: &mut Walk) -> bool {
    let is_compound = |&term: &Term| {
        matches!(
            terms.sorts.kind(terms.sort(term)),
            SortKind::Array | SortKind::User(_)
        )
    };
    let compares_compounds = |&term: &Term| {
        matches!(terms.op(term), Op::Eq | Op::Distinct) && is_compound(&terms.args(term)[0])
    };
    walk.clear();
    terms.args(list).iter().any(is_compound)
        || walk.reach(terms, list).iter().any(compares_compounds)
}

impl Fed<'_> {
    /// Restates the solver's `reply` for the terms of `list`. A value that smelt cannot work out stays the solver's.
    pub(super) fn plain_reply(&mut self, list: Term, reply: &str) -> Result<String> {
        let lifter = &mut self.compiled.lifter;
        let asked = lifter.terms().args(list).to_vec();
        // Yices adds the tables of its arrays after the list.
        let first = smelt_core::format::smtlib::lexer::expressions(reply)
            .and_then(|all| all.first().copied());
        let pairs: Vec<_> = items(first.unwrap_or_default())
            .into_iter()
            .map(items)
            .collect();
        if pairs.len() != asked.len() || pairs.iter().any(|pair| pair.len() != 2) {
            return Ok(reply.into());
        }
        let mut from_model = match &mut self.model {
            Some(model) => plain_values(lifter, model, list)?,
            None => Vec::new(),
        }
        .into_iter();
        let mut texts = Vec::new();
        for (pair, term) in pairs.iter().zip(asked) {
            let terms = lifter.terms();
            let literal = self
                .literals
                .plain(pair[1], &terms.sort_text(terms.sort(term)));
            let computed = from_model.next().and_then(Result::ok);
            texts.push(format!(
                "({} {})",
                pair[0],
                literal.or(computed).as_deref().unwrap_or(pair[1])
            ));
        }
        Ok(format!("({})", texts.join(" ")))
    }
}
