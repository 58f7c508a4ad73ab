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
    /// The two sides are equal where the assertions hold.
    Assertions,
}

/// A hint from a pass that helps `certify` to prove its work. A wrong note never proves anything.
#[derive(Clone, Debug)]
pub enum Note {
    /// `before` became `rebuilt` when its operands were rewritten, and `rule` made `after` of that.
    Rewrite {
        /// The term as the pass found it.
        before: Term,
        /// The term over its rewritten operands.
        rebuilt: Term,
        /// The term that takes its place.
        after: Term,
        /// The name under which the certificate reports the step.
        rule: Cow<'static, str>,
        /// Why `rebuilt` and `after` are equal.
        basis: Basis,
    },
    /// Where all `premises` hold, so does `conclusion`.
    Follows {
        /// The formulas that the step relies on.
        premises: Vec<Term>,
        /// The formula that they imply.
        conclusion: Term,
        /// The name under which the certificate reports the step.
        rule: &'static str,
    },
    /// One assertion took the place of another.
    Replaced {
        /// The formula that was asserted.
        before: Term,
        /// The formula that is asserted now.
        after: Term,
        /// The name under which the certificate reports the step.
        rule: Cow<'static, str>,
    },
    /// A model of the output gives `constant` the value that `value` has in the model of the input.
    Witness {
        /// A constant that the pass has introduced or reassigned.
        constant: Term,
        /// A term over the symbols of the input.
        value: Term,
    },
    /// The symbol may have another value in a model of the output than in one of the input.
    Reassigned(Symbol),
    /// All permutations of `constants` keep the assertions, and one of them satisfies the `clauses`.
    Symmetry {
        /// The constants that are interchangeable.
        constants: Vec<Term>,
        /// The clauses that have been added to break their symmetry.
        clauses: Vec<Term>,
    },
    /// `values` apply fresh functions, which choose the variables of `quantifier`.
    Skolem {
        /// The quantifier that has been removed.
        quantifier: Term,
        /// The term that stands for each of its variables.
        values: Vec<Term>,
    },
}

impl Terms {
    /// Whether notes are wanted. A pass asks before it builds a term for one.
    #[inline]
    pub fn takes_notes(&self) -> bool {
        self.notes.is_some()
    }

    /// Takes the note that `note` makes. It is not called unless the run is being certified.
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

    /// Notes a [`Note::Witness`]. Of several for one constant, the last counts. `value` may have fresh constants that
    /// have witnesses too.
    #[inline]
    pub fn note_witness(&mut self, constant: Term, value: Term) {
        self.note(|| Note::Witness { constant, value });
    }
}
