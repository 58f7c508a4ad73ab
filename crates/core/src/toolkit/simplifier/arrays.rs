//! Reading past stores, which is a search and so no rule of `arrays.rules`.

use super::Simplifier;
use crate::term::{Op, Term, Terms};

/// How many stores a `select` looks past, which keeps many reads of one long chain linear.
const SKIPPED_STORES: usize = 128;

impl Simplifier {
    /// Drops from the array of a `select` the outer stores at other literal indices.
    pub(super) fn skip_stores(&mut self, terms: &Terms, args: &mut [Term]) {
        let [array, index] = args else { return };
        if !terms.is_literal(*index) || !self.is_on("select-past-store") {
            return;
        }
        for _ in 0..SKIPPED_STORES {
            let Some([inner, written, _]) = terms.matches(*array, Op::Store) else {
                return;
            };
            if written == *index || !terms.is_literal(written) {
                return;
            }
            self.rules.fired("select-past-store");
            *array = inner;
        }
    }
}
