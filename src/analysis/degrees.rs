//! The degrees of polynomials. Substitution can double one with each equation, though the DAG grows by one term.

use crate::term::{Id, Op, Term, Terms};

/// Solvers for arithmetic multiply a polynomial out, which past this degree takes them very long.
const HIGH_FOR_NUMBERS: u32 = 64;
/// Yices keeps a power of words as it is, and refuses one whose degree does not fit in 31 bits.
const HIGH_FOR_WORDS: u32 = 1 << 30;

#[derive(Clone, Copy, Default)]
struct Entry {
    degree: u32,
    /// The greatest high degree in the term, or 0 if it has none.
    peak: u32,
}

/// An entry for each term of one store. The store only grows, so each is worked out once.
#[derive(Default)]
pub struct Degrees(Vec<Entry>);

impl Degrees {
    /// The greatest degree under `roots` that is too high for solvers, or 0 if there is none.
    pub fn peak(&mut self, terms: &Terms, roots: impl Iterator<Item = Term>) -> u32 {
        if self.0.is_empty() {
            // No term has the id 0.
            self.0.push(Entry::default());
        }
        for id in self.0.len()..terms.len() {
            let entry = self.entry(terms, Term(id as u32));
            self.0.push(entry);
        }
        let peaks = roots.map(|root| self.0[root.index()].peak);
        peaks.max().unwrap_or(0)
    }

    fn entry(&self, terms: &Terms, term: Term) -> Entry {
        use Op::*;
        let operands = || terms.args(term).iter().map(|arg| self.0[arg.index()]);
        let degrees = operands().map(|operand| operand.degree);
        let op = terms.op(term);
        let degree = match op {
            Number | Bits => 0,
            Mul | BvMul => degrees.fold(0, u32::saturating_add),
            Add | Sub | Neg | Divide | ToReal | BvAdd | BvSub | BvNeg | BvNot | BvShl => {
                degrees.max().unwrap_or(0)
            }
            _ => 1,
        };
        let is_high = match op {
            Mul => degree > HIGH_FOR_NUMBERS,
            BvMul => degree > HIGH_FOR_WORDS,
            _ => false,
        };
        let own = if is_high { degree } else { 0 };
        let peak = operands().map(|operand| operand.peak).fold(own, u32::max);
        Entry { degree, peak }
    }
}
