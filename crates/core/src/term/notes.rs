//! What a pass says about its own work, for `certify`.
//!
//! Notes are taken in the store, because that is what the inner loop of every pass has at hand. They are hints:
//! a wrong or missing note can leave an obligation open, and never proves one. Unless a run is being certified, each
//! method here returns at once.

use std::borrow::Cow;

use super::{Symbol, Term, Terms};

/// Why a rewrite keeps the value of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// The two sides are equal whatever the symbols mean. If they are not, the pass is refuted.
    Identity,
    /// They are equal where the assertions hold.
    Assertions,
}

#[derive(Clone, Debug)]
pub enum Note {
    /// `before` became `rebuilt` when its operands were rewritten, and `rule` made `after` of that.
    Rewrite {
        before: Term,
        rebuilt: Term,
        after: Term,
        rule: Cow<'static, str>,
        basis: Basis,
    },
    /// Where all `premises` hold, so does `conclusion`.
    Follows {
        premises: Vec<Term>,
        conclusion: Term,
        rule: &'static str,
    },
    /// One assertion took the place of another.
    Replaced {
        before: Term,
        after: Term,
        rule: Cow<'static, str>,
    },
    /// A model of the output gives `constant` the value that `value` has in the model of the input.
    Witness { constant: Term, value: Term },
    /// The symbol may have another value in a model of the output than in one of the input.
    Reassigned(Symbol),
    /// All permutations of `constants` keep the assertions, and one of them satisfies the `clauses`.
    Symmetry {
        constants: Vec<Term>,
        clauses: Vec<Term>,
    },
    /// `values` apply fresh functions, which choose the variables of `quantifier`.
    Skolem { quantifier: Term, values: Vec<Term> },
}

impl Terms {
    /// Whether notes are wanted. A pass asks before it builds a term for one.
    #[inline]
    pub fn takes_notes(&self) -> bool {
        self.notes.is_some()
    }

    #[inline]
    pub fn note(&mut self, note: impl FnOnce() -> Note) {
        if let Some(notes) = &mut self.notes {
            notes.push(note());
        }
    }

    /// Notes that `before`, whose operands have become `args`, is rewritten to `after`.
    #[inline]
    pub fn note_rewrite(
        &mut self,
        before: Term,
        args: &[Term],
        after: Term,
        rule: impl Into<Cow<'static, str>>,
        basis: Basis,
    ) {
        if self.takes_notes() && before != after {
            let rebuilt = self.rebuild(before, args);
            self.note(|| Note::Rewrite {
                before,
                rebuilt,
                after,
                rule: rule.into(),
                basis,
            });
        }
    }

    /// Notes that `before` is rewritten to `after` as it stands.
    #[inline]
    pub fn note_equal(
        &mut self,
        before: Term,
        after: Term,
        rule: impl Into<Cow<'static, str>>,
        basis: Basis,
    ) {
        if before != after {
            self.note(|| Note::Rewrite {
                before,
                rebuilt: before,
                after,
                rule: rule.into(),
                basis,
            });
        }
    }

    /// Notes that all `conclusions` follow from the `premises`.
    #[inline]
    pub fn note_follows(&mut self, premises: &[Term], conclusions: &[Term], rule: &'static str) {
        if self.takes_notes() && premises != conclusions {
            let conclusion = self.and(conclusions);
            self.note(|| Note::Follows {
                premises: premises.to_vec(),
                conclusion,
                rule,
            });
        }
    }

    /// Of several witnesses for one constant, the last counts. `value` may have fresh constants that have theirs.
    #[inline]
    pub fn note_witness(&mut self, constant: Term, value: Term) {
        self.note(|| Note::Witness { constant, value });
    }
}
