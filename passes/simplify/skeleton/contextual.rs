//! `contextual`: simplifies each operand of `and`, `or` and `ite` with what is known where it matters.
//!
//! ```text
//! (or p (and q (not p) (> (ite q x y) 0)))   =>   (or p (and q (> x 0)))
//! ```
//!
//! An operand of `and` matters only where the others are true, one of `or` where they are false, and a
//! branch where its condition has that value. There the known formulas can be replaced by their values. Only
//! terms with one parent are entered: a shared term would need a copy for each context.

use rustc_hash::FxHashMap;

use smelt_core::analysis::Signed;
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves, Reach, Requires};
use smelt_core::term::{Op, Table, Term, Terms, Walk};
use smelt_core::toolkit::Simplifier;

pub struct Contextual;

impl Pass for Contextual {
    fn info(&self) -> PassInfo {
        let help = "simplify operands of and, or and ite with what the others say";
        // It keeps the models, but may drop a term. So it must not be given the assertions with triggers.
        PassInfo::new("contextual", help, Guarantee::Equisatisfiable)
            .waiving(Requires::COMPUTABLE_VALUES)
            .preserving(Preserves::MODELS)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut roots = context.roots(Reach::Open);
        let mut walk = Walk::default();
        let mut pruner = Pruner::default();
        for &root in &roots.terms {
            for &term in walk.reach_where(context.terms(), root, |term| {
                !context.terms().op(term).binds()
            }) {
                for &arg in context.terms().args(term) {
                    pruner.uses.set(arg, pruner.uses.get(arg).saturating_add(1));
                }
            }
            pruner.uses.set(root, u8::MAX);
        }
        for &term in walk.order() {
            if pruner.uses.get(term) > 1 {
                context.check_cancelled()?;
                let image = pruner.prune(context.terms_mut(), term);
                pruner.images.set(term, Some(image));
            }
        }
        for root in &mut roots.terms {
            *root = pruner.images.get(*root).unwrap_or(*root);
        }
        context.count("known", pruner.replaced);
        context.set_roots(&roots)?;
        context.drop_true_assertions();
        Ok(())
    }
}

#[derive(Default)]
struct Pruner {
    uses: Table<Term, u8>,
    /// The results for shared terms, which hold in any context.
    images: Table<Term, Option<Term>>,
    known: FxHashMap<Term, bool>,
    trail: Vec<Term>,
    replaced: usize,
    simplifier: Simplifier,
}

/// A term whose operands are being rewritten.
struct Frame {
    term: Term,
    images: Vec<Term>,
    /// How long the trail of assumed atoms was when this term was entered.
    mark: usize,
}

impl Pruner {
    fn prune(&mut self, terms: &mut Terms, root: Term) -> Term {
        let mut parents: Vec<Frame> = Vec::new();
        let mut frame = Frame {
            term: root,
            images: Vec::new(),
            mark: 0,
        };
        loop {
            if let Some(&arg) = terms.args(frame.term).get(frame.images.len()) {
                self.assume_for_next(terms, &frame);
                let (atom, _) = literal(terms, arg);
                let is_entered = self.uses.get(arg) == 1
                    && !terms.op(arg).binds()
                    && !terms.op(arg).is_attribute();
                if is_entered && !self.known.contains_key(&atom) {
                    let child = Frame {
                        term: arg,
                        images: Vec::new(),
                        mark: self.trail.len(),
                    };
                    parents.push(std::mem::replace(&mut frame, child));
                } else {
                    let image = self
                        .value(terms, arg)
                        .or(self.images.get(arg))
                        .unwrap_or(arg);
                    frame.images.push(self.value(terms, image).unwrap_or(image));
                }
                continue;
            }
            self.forget(frame.mark);
            let image = self.simplifier.rebuild(terms, frame.term, &frame.images);
            let Some(parent) = parents.pop() else {
                return image;
            };
            frame = parent;
            frame.images.push(self.value(terms, image).unwrap_or(image));
        }
    }

    fn value(&mut self, terms: &Terms, formula: Term) -> Option<Term> {
        let (atom, positive) = literal(terms, formula);
        let value = *self.known.get(&atom)?;
        self.replaced += 1;
        Some((value == positive).into())
    }

    /// An operand is rewritten with those before it, as they now are. So no two rely on each other.
    fn assume_for_next(&mut self, terms: &Terms, frame: &Frame) {
        match (terms.op(frame.term), &frame.images[..]) {
            (op @ (Op::And | Op::Or), &[.., last]) => self.assume(terms, last, op == Op::And),
            (Op::Ite, &[condition]) => self.assume(terms, condition, true),
            (Op::Ite, &[condition, _]) => {
                self.forget(frame.mark);
                self.assume(terms, condition, false);
            }
            _ => {}
        }
    }

    fn assume(&mut self, terms: &Terms, formula: Term, value: bool) {
        let (atom, positive) = literal(terms, formula);
        if atom.as_bool().is_none() && !self.known.contains_key(&atom) {
            self.known.insert(atom, value == positive);
            self.trail.push(atom);
        }
    }

    fn forget(&mut self, mark: usize) {
        for atom in self.trail.drain(mark..) {
            self.known.remove(&atom);
        }
    }
}

/// The atom and the sign. It looks under one `not` only, since each in a long chain is asked about.
fn literal(terms: &Terms, formula: Term) -> Signed {
    match terms.matches(formula, Op::Not) {
        Some([atom]) => (atom, false),
        None => (formula, true),
    }
}
