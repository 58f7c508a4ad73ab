//! Makes an obligation small, by replacing subterms with constants.
//!
//! ```text
//! (= (bvsub (bvmul a b) (bvmul a b)) #x00)   =>   (= (bvsub c1 c1) #x00)
//! ```
//!
//! The obligation is an instance of the result, so `unsat` carries over and `sat` does not. The constants are numbered
//! in order of appearance. So all uses of one rule tend to become one obligation, which is proved once.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use smelt_core::analysis::scaled;
use smelt_core::term::{Has, Op, Rewriter, Sort, SymbolKind, Term, Terms, Walk};

/// The statement that `left` equals `right` wherever the `premises`, an `Op::List`, hold.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sequent {
    pub premises: Term,
    pub left: Term,
    pub right: Term,
}

/// How many levels of terms the abstraction keeps.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Depths {
    /// The depth for terms that occur in only one part: the premises, the left side or the right side.
    pub own: u32,
    /// The depth for terms that several parts share, counted from where the sharing starts.
    pub shared: u32,
}

/// How a term is reached from the parts of a sequent.
#[derive(Clone, Copy)]
struct Reached {
    /// This has a bit for each part that reaches the term.
    parts: u8,
    depths: Depths,
}

#[derive(Default)]
pub struct Abstractor {
    /// The constant for each sort and number.
    constants: FxHashMap<(Sort, usize), Term>,
    rewriter: Rewriter,
    walk: Walk,
}

/// The terms that the abstraction keeps, and the variables that those terms bind.
#[derive(Default)]
struct Outline {
    kept: FxHashSet<Term>,
    bound: FxHashSet<Term>,
    /// The abstraction is more than a renaming.
    is_lossy: bool,
}

impl Abstractor {
    /// Abstracts `sequent`, and returns whether the result is only a renaming of it.
    pub fn apply(
        &mut self,
        terms: &mut Terms,
        sequent: Sequent,
        depths: Depths,
    ) -> (Sequent, bool) {
        let outline = self.outline(terms, sequent, depths);
        let mut names = FxHashMap::default();
        let mut name = |terms: &mut Terms, term: Term| {
            let number = names.len();
            *names.entry(term).or_insert_with(|| {
                let sort = terms.sort(term);
                let constant = self.constants.entry((sort, number));
                *constant.or_insert_with(|| terms.fresh_constant("c", sort))
            })
        };
        let whole = terms.list(&[sequent.left, sequent.right, sequent.premises]);
        let is_kept =
            |term| term == whole || term == sequent.premises || outline.kept.contains(&term);
        self.rewriter.clear();
        let image = self.rewriter.map(
            terms,
            whole,
            |_, term| is_kept(term),
            |terms, term, args| {
                let mut args = args.to_vec();
                if terms.op(term) == Op::Annotated {
                    args.truncate(1);
                }
                for (position, arg) in args.iter_mut().enumerate() {
                    let original = terms.args(term)[position];
                    if !is_kept(original) && !is_fixed(terms, original) {
                        *arg = name(terms, original);
                    }
                }
                match terms.op(term) {
                    Op::Annotated => args[0],
                    _ => terms.rebuild(term, &args),
                }
            },
        );
        let parts = terms.args(image);
        let abstracted = Sequent {
            left: parts[0],
            right: parts[1],
            premises: parts[2],
        };
        (abstracted, !outline.is_lossy)
    }

    /// Chooses the terms to keep. It visits the newest first, so that all paths to a term are known when it is visited.
    fn outline(&mut self, terms: &Terms, sequent: Sequent, limits: Depths) -> Outline {
        let mut frontier = Frontier::default();
        let parts = [
            terms.args(sequent.premises),
            &[sequent.left],
            &[sequent.right],
        ];
        for (number, roots) in parts.into_iter().enumerate() {
            let reached = Reached {
                parts: 1 << number,
                depths: Depths { own: 0, shared: 0 },
            };
            for &root in roots {
                frontier.reach(terms, root, reached);
            }
        }
        let mut outline = Outline::default();
        while let Some(term) = frontier.heap.pop() {
            let mut reached = frontier.reached[&term];
            let op = terms.op(term);
            let is_name = terms.free_constant(term).is_some() || op == Op::Variable;
            if is_name && !outline.bound.contains(&term) {
                continue;
            }
            let is_shared = reached.parts.count_ones() > 1;
            let is_within = if is_shared {
                reached.depths.shared < limits.shared
            } else {
                reached.depths.own < limits.own
            };
            let is_transparent = is_sign_or_factor(terms, term);
            if !is_within && !is_transparent && self.may_go(terms, term, &outline.bound) {
                outline.is_lossy = true;
                continue;
            }
            outline.kept.insert(term);
            // The definition is left out.
            outline.is_lossy |= is_defined(terms, term);
            if op.binds() {
                outline.bound.extend(terms.binder(term).0);
            }
            reached.depths.shared += u32::from(is_shared && !is_transparent);
            let own = reached.depths.own;
            let count = if op == Op::Annotated { 1 } else { usize::MAX };
            for &arg in terms.args(term).iter().take(count) {
                let is_level = !is_transparent && !continues_chain(op, terms.op(arg));
                reached.depths.own = own + u32::from(is_level);
                frontier.reach(terms, arg, reached);
            }
        }
        outline
    }

    /// Whether a constant can stand for `term`. It cannot if the term's value depends on a `bound` variable.
    fn may_go(&mut self, terms: &Terms, term: Term, bound: &FxHashSet<Term>) -> bool {
        // Few solvers have constants for regular expressions.
        if terms.op(term) == Op::Case || terms.sort(term) == Sort::REG_LAN {
            return false;
        }
        if bound.is_empty() || !terms.has(term, Has::Variable) {
            return true;
        }
        // Searching every term would take quadratic time, and only a quantifier is worth hiding.
        if !terms.op(term).is_quantifier() {
            return false;
        }
        self.walk.clear();
        let inside = self
            .walk
            .reach_where(terms, term, |part| terms.has(part, Has::Variable));
        !inside.iter().any(|part| bound.contains(part))
    }
}

#[derive(Default)]
struct Frontier {
    heap: BinaryHeap<Term>,
    reached: FxHashMap<Term, Reached>,
}

impl Frontier {
    fn reach(&mut self, terms: &Terms, term: Term, way: Reached) {
        if is_fixed(terms, term) {
            return;
        }
        let known = self.reached.entry(term).or_insert_with(|| {
            self.heap.push(term);
            way
        });
        known.parts |= way.parts;
        known.depths.own = known.depths.own.min(way.depths.own);
        known.depths.shared = known.depths.shared.min(way.depths.shared);
    }
}

/// Whether `term` is made of literals alone.
fn is_fixed(terms: &Terms, term: Term) -> bool {
    !terms.has(term, Has::Symbol) && !terms.has(term, Has::Variable)
}

fn is_defined(terms: &Terms, term: Term) -> bool {
    terms
        .symbol(term)
        .is_some_and(|symbol| terms.info(symbol).kind == SymbolKind::Defined)
}

/// Whether `term` only adds a sign, a coefficient or an attribute, which rules see through.
fn is_sign_or_factor(terms: &Terms, term: Term) -> bool {
    matches!(terms.op(term), Op::Not | Op::Neg | Op::Annotated) || scaled(terms, term).is_some()
}

/// Whether flattening merges a term with the operator `child` into its `parent`.
fn continues_chain(parent: Op, child: Op) -> bool {
    use Op::*;
    matches!(
        (parent, child),
        (And, And) | (Or | Implies, Or | Implies) | (Add | Sub, Add | Sub)
    )
}
