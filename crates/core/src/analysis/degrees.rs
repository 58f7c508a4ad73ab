//! The degrees of polynomials. Substitution can double one with each equation, though the DAG grows by one term.

use rustc_hash::FxHashMap;

use crate::term::{Id, Op, Symbol, SymbolKind, Term, Terms};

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
pub struct Degrees {
    entries: Vec<Entry>,
    /// The degree of the body of each defined symbol.
    bodies: FxHashMap<Symbol, u32>,
}

impl Degrees {
    /// The greatest degree under `roots` that is too high for solvers, or 0 if there is none.
    pub fn peak(&mut self, terms: &Terms, roots: impl Iterator<Item = Term>) -> u32 {
        if self.entries.is_empty() {
            // No term has the id 0.
            self.entries.push(Entry::default());
        }
        for id in self.entries.len()..terms.len() {
            let term = Term(id as u32);
            if terms.op(term) == Op::Definition {
                let body = self.entries[terms.binder(term).1.index()];
                self.bodies.insert(terms.defined(term), body.degree);
            }
            let entry = self.entry(terms, term);
            self.entries.push(entry);
        }
        let peaks = roots.map(|root| self.entries[root.index()].peak);
        peaks.max().unwrap_or(0)
    }

    fn entry(&self, terms: &Terms, term: Term) -> Entry {
        use Op::*;
        let operands = || terms.args(term).iter().map(|arg| self.entries[arg.index()]);
        let degrees = operands().map(|operand| operand.degree);
        let op = terms.op(term);
        let degree = match op {
            Number | Bits => 0,
            Mul | BvMul => degrees.fold(0, u32::saturating_add),
            Add | Sub | Neg | Divide | ToReal | BvAdd | BvSub | BvNeg | BvNot | BvShl => {
                degrees.max().unwrap_or(0)
            }
            _ => match terms
                .applied(term, SymbolKind::Defined)
                .and_then(|it| self.bodies.get(&it))
            {
                Some(body) => body.saturating_mul(degrees.max().unwrap_or(1)),
                None => 1,
            },
        };
        let is_high = match op {
            Mul | Apply if terms.sort(term).is_numeric() => degree > HIGH_FOR_NUMBERS,
            BvMul | Apply => degree > HIGH_FOR_WORDS,
            _ => false,
        };
        let own = if is_high { degree } else { 0 };
        let peak = operands().map(|operand| operand.peak).fold(own, u32::max);
        Entry { degree, peak }
    }
}
