//! Rules for arrays.

use super::Simplifier;
use crate::term::{Op, Term, Terms};

/// How many stores a `select` looks past, which keeps many reads of one long chain linear.
const SKIPPED_STORES: usize = 128;

impl Simplifier {
    pub(super) fn array(&mut self, terms: &Terms, op: Op, args: &mut [Term]) -> Option<Term> {
        match (op, &*args) {
            (Op::Select, &[_, index]) => {
                for _ in 0..SKIPPED_STORES {
                    if let Some([value]) = terms.matches(args[0], Op::ConstArray) {
                        return self.by("select-constant", value);
                    }
                    let [inner, written, value] = terms.matches(args[0], Op::Store)?;
                    if written == index {
                        return self.by("select-store", value);
                    }
                    args[0] = Some(inner).filter(|_| terms.is_literal(index) && terms.is_literal(written))?;
                    self.rules.fired("select-past-store");
                }
                None
            }
            (Op::Store, &[array, index, value]) if terms.matches(value, Op::Select) == Some([array, index]) => {
                self.by("store-select", array)
            }
            (Op::Store, &[array, index, _]) => {
                args[0] = terms.matches::<3>(array, Op::Store).filter(|inner| inner[1] == index)?[0];
                self.rules.fired("store-store");
                None
            }
            _ => None,
        }
    }
}
