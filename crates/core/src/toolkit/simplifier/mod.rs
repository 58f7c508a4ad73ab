//! The simplifier, with which every pass can build terms in normal form.
//!
//! Each rule puts an equal term in the place of another, whatever values the symbols have. A rewrite that would
//! drop a trigger is not made.
//!
//! Each term is rewritten once, operands first: it is folded, or else the first rule of the `.rules` files
//! that fits applies, or else the code for its theory does. What a rule builds is simplified in its turn.

mod arithmetic;
mod arrays;
mod bitvectors;
mod boolean;
mod bounds;
mod datatypes;
mod native;
mod quantifiers;

pub use bounds::{Bound, End};
pub use native::{NATIVE, optional_names};

use rustc_hash::FxHashSet;

use super::Fuel;
use crate::analysis::{Constraint, Triggers};
use crate::error::Result;
use crate::limits;
use crate::pipeline::{Context, Reach, Tally};
use crate::rules::{BUILT_IN, Host, Plain};
use crate::term::{Basis, Head, Op, Sort, Table, Term, Terms, Theory, Walk, mix};

/// One term of a right side may lead rules to build this many more. That bounds the recursion, and keeps
/// many extracts from one long chain linear.
const BUILT_TERMS: usize = 32;

/// How a term of the input is reached.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Role {
    #[default]
    Unseen,
    /// Its one parent takes its operands, so it needs no result of its own. This keeps the
    /// flattening of a long chain linear.
    Absorbed,
    Own,
}

/// An operand with the sign that it has in its sum or clause.
#[derive(Clone, Copy)]
struct Signed {
    term: Term,
    positive: bool,
}

/// Builds terms in normal form. One simplifier serves a whole pass, since it keeps its buffers.
#[derive(Default)]
pub struct Simplifier {
    rules: Tally,
    /// The names of the rules that are switched off.
    off: Vec<String>,
    /// A hash of each term that a rule is building, outermost first.
    building: Vec<u64>,
    /// How many terms have been built for the outermost of these.
    built: usize,
    /// The work is linear, so this only tells when the run is cancelled.
    fuel: Fuel,
    triggers: Option<Triggers>,
    /// The operands, as simplified, of the term of the input that is being rewritten. Kept only for `triggers`.
    operands: Vec<Term>,
    walk: Walk,
    roles: Table<Term, Role>,
    images: Table<Term, Term>,
    /// Bound variables that the present sweep removes.
    unused: FxHashSet<Term>,
    /// The rest is scratch space, kept to spare allocations.
    signs: Table<Term, u8>,
    bounds: Vec<bounds::Comparison>,
    constraint: Constraint,
    pending: Vec<Signed>,
    buffers: Vec<Vec<Term>>,
}

impl Context<'_> {
    /// Simplifies all assertions and definitions, without the rules that `off` names.
    ///
    /// # Errors
    /// The run is cancelled.
    pub fn simplify(&mut self, off: &[&str]) -> Result<()> {
        self.with_memory(|context, simplifier: &mut Simplifier| {
            simplifier.rules = context.new_tally();
            simplifier.off = off.iter().map(|&name| name.into()).collect();
            simplifier.fuel = context.fuel(0);
            context.find_triggers(&mut simplifier.triggers);
            let mut roots = context.roots(Reach::Everywhere);
            simplifier.simplify_all(context.terms_mut(), &mut roots.terms);
            context.set_roots(&roots)?;
            context.reduce_conjunctions(|terms, conjuncts| {
                simplifier.reduce_conjunction(terms, conjuncts)
            });
            context.count_all(std::mem::take(&mut simplifier.rules));
            Ok(())
        })
    }
}

impl Simplifier {
    /// Simplifies each of `roots` by itself.
    pub fn simplify_all(&mut self, terms: &mut Terms, roots: &mut [Term]) {
        self.sweep(terms, roots);
        if self.is_on("unused-variable") {
            self.find_unused_variables(terms, roots);
        }
        if !self.unused.is_empty() {
            self.sweep(terms, roots);
            // Another copy of the same binder, in a later command, may use them.
            self.unused.clear();
        }
    }

    /// Puts `true` for each conjunct that the others imply. If they contradict, the last becomes `false`.
    pub fn reduce_conjunction(&mut self, terms: &Terms, conjuncts: &mut [Term]) {
        if self.mark_redundant(terms, conjuncts, true) {
            return;
        }
        conjuncts.fill(Term::TRUE);
        if let Some(last) = conjuncts.last_mut() {
            *last = Term::FALSE;
        }
    }

    fn sweep(&mut self, terms: &mut Terms, roots: &mut [Term]) {
        let mut walk = std::mem::take(&mut self.walk);
        for &root in roots.iter() {
            for &term in walk.reach_where(terms, root, |term| !terms.op(term).is_attribute()) {
                self.assign_roles(terms, term);
            }
            self.roles.set(root, Role::Own);
        }
        for &term in walk.order() {
            if self.roles.get(term) == Role::Own {
                let stays = terms.args(term).is_empty() || self.fuel.is_cancelled();
                let image = if stays {
                    term
                } else {
                    self.guarded(terms, term)
                };
                self.images.set(term, image);
            }
            if terms.takes_notes() {
                self.note(terms, term);
            }
        }
        for root in roots {
            *root = self.images.get(*root);
        }
        for &term in walk.order() {
            self.roles.set(term, Role::Unseen);
        }
        walk.clear();
        self.walk = walk;
    }

    /// Notes what has become of a term of the input. One that is absorbed gets an image for this alone.
    fn note(&mut self, terms: &mut Terms, term: Term) {
        let args: Vec<_> = terms
            .args(term)
            .iter()
            .map(|&arg| self.images.get(arg))
            .collect();
        if self.roles.get(term) != Role::Own {
            self.images.set(term, terms.rebuild(term, &args));
        }
        terms.note_rewrite(
            term,
            &args,
            self.images.get(term),
            self.rules.take_last(),
            Basis::Identity,
        );
    }

    /// The simplified form of a term of the input, or the term itself if that form lacks one of its triggers.
    #[inline]
    fn guarded(&mut self, terms: &mut Terms, term: Term) -> Term {
        if self.triggers.is_none() {
            return self.original(terms, term);
        }
        self.operands.clear();
        let mut parts = terms.args(term).to_vec();
        while let Some(part) = parts.pop() {
            match self.roles.get(part) {
                Role::Absorbed => parts.extend(terms.args(part)),
                _ => self.operands.push(self.images.get(part)),
            }
        }
        let image = self.original(terms, term);
        let is_lost = self
            .triggers
            .as_mut()
            .is_some_and(|triggers| triggers.is_lost(terms, &self.operands, image));
        if is_lost { term } else { image }
    }

    #[inline]
    fn assign_roles(&mut self, terms: &Terms, parent: Term) {
        let op = terms.op(parent);
        let args = terms.args(parent);
        let is_linear = self.is_linear(terms, parent);
        let flattens = self.is_on("flatten");
        for (position, &arg) in args.iter().enumerate() {
            let absorbs = match terms.op(arg) {
                Op::And => flattens && op == Op::And,
                Op::Or | Op::Implies => {
                    let is_disjunct =
                        op == Op::Or || (op == Op::Implies && position + 1 == args.len());
                    flattens
                        && is_disjunct
                        && self.is_junction(op)
                        && self.is_junction(terms.op(arg))
                }
                Op::Add | Op::Sub | Op::Neg | Op::Mul => is_linear,
                Op::Pattern | Op::NoPattern | Op::Attribute => {
                    self.images.set(arg, arg);
                    continue;
                }
                _ => false,
            };
            let role = self.roles.at(arg);
            *role = if absorbs && *role == Role::Unseen {
                Role::Absorbed
            } else {
                Role::Own
            };
        }
    }

    /// Whether `op` becomes an `and` or an `or`.
    #[inline]
    fn is_junction(&self, op: Op) -> bool {
        matches!(op, Op::And | Op::Or) || (op == Op::Implies && self.is_on("implies"))
    }

    /// Simplifies a term of the input, whose operands have their images or are absorbed.
    #[inline]
    fn original(&mut self, terms: &mut Terms, term: Term) -> Term {
        if self.is_linear(terms, term) {
            return self.original_linear(terms, term);
        }
        let mut args = self.buffers.pop().unwrap_or_default();
        let mut head = terms.head(term);
        if self.is_junction(head.op) {
            self.gather_operands(terms, term, &mut args);
            head = if head.op == Op::And { Op::And } else { Op::Or }.into();
        } else {
            args.extend(terms.args(term).iter().map(|&arg| self.images.get(arg)));
        }
        let result = match self.rewrite(terms, head, terms.sort(term), &mut args) {
            Some(result) => result,
            None if head == terms.head(term) => terms.rebuild(term, &args),
            None => terms.intern(head, Sort::BOOL, &args),
        };
        self.recycle(args);
        result
    }

    /// A rule may return a term, or only change `args`.
    #[inline]
    fn rewrite(
        &mut self,
        terms: &mut Terms,
        head: Head,
        sort: Sort,
        args: &mut Vec<Term>,
    ) -> Option<Term> {
        if self.is_on("fold")
            && let Some(value) = terms.fold(head, sort, args)
        {
            return self.by("fold", value);
        }
        match head.op {
            Op::BvAnd | Op::BvOr | Op::BvXor | Op::BvAdd | Op::BvMul => {
                self.gather_literals(terms, head.op, sort, args)
            }
            Op::Select => self.skip_stores(terms, args),
            _ => {}
        }
        if let Some(fired) = BUILT_IN.apply(terms, self, head, sort, args) {
            return self.by(&fired.rule.name, fired.result);
        }
        match head.op.theory() {
            Theory::Core => self.boolean(terms, head.op, args),
            Theory::Arithmetic | Theory::Ints | Theory::Reals | Theory::RealsInts => {
                self.arithmetic(terms, head.op, sort, args)
            }
            Theory::Syntax if head.op.is_quantifier() => self.quantifier(terms, args),
            Theory::Syntax => self.datatype(terms, head, args),
            _ => None,
        }
    }

    /// `head` applied to simplified operands, simplified.
    pub fn apply(
        &mut self,
        terms: &mut Terms,
        head: impl Into<Head>,
        sort: Sort,
        operands: &[Term],
    ) -> Term {
        let head = head.into();
        let mut args = self.buffers.pop().unwrap_or_default();
        args.extend(operands);
        let result = self
            .rewrite(terms, head, sort, &mut args)
            .unwrap_or_else(|| terms.intern(head, sort, &args));
        self.recycle(args);
        result
    }

    /// [`Simplifier::apply`] for an operator whose result is a formula.
    pub fn formula(&mut self, terms: &mut Terms, op: Op, operands: &[Term]) -> Term {
        self.apply(terms, op, Sort::BOOL, operands)
    }

    /// `term` with other, simplified, operands. It stays as it is if they are its own.
    pub fn rebuild(&mut self, terms: &mut Terms, term: Term, operands: &[Term]) -> Term {
        if terms.args(term) == operands {
            return term;
        }
        let image = self.apply(terms, terms.head(term), terms.sort(term), operands);
        terms.note_rewrite(
            term,
            operands,
            image,
            self.rules.take_last(),
            Basis::Identity,
        );
        image
    }

    #[inline]
    fn recycle(&mut self, mut buffer: Vec<Term>) {
        buffer.clear();
        self.buffers.push(buffer);
    }

    #[inline]
    fn is_on(&self, rule: &str) -> bool {
        !self.off.iter().any(|off| off == rule)
    }

    /// The result of the rule with this name, unless it is switched off.
    #[inline]
    fn by(&mut self, rule: &'static str, result: Term) -> Option<Term> {
        if !self.is_on(rule) {
            return None;
        }
        self.rules.fired(rule);
        Some(result)
    }
}

impl Host for Simplifier {
    fn build(&mut self, terms: &mut Terms, head: Head, sort: Sort, args: &[Term]) -> Term {
        if args.is_empty() {
            return terms.intern(head, sort, args);
        }
        self.built = if self.building.is_empty() {
            0
        } else {
            self.built + 1
        };
        if self.built >= BUILT_TERMS {
            return Plain.build(terms, head, sort, args);
        }
        let mut hash = mix(head.data.into(), (head.op as u64) << 32);
        for arg in args {
            hash = mix(hash, arg.0.into());
        }
        // Some rules come to an end only because literals fold, which very wide ones do not.
        let is_wide = |&arg: &Term| u64::from(terms.width(arg)) > limits::FOLDED_BITS;
        if self.building.contains(&hash) {
            debug_assert!(
                !self.is_on("fold") || args.iter().any(is_wide),
                "the rules for `{}` have a cycle",
                head.op.name()
            );
            return Plain.build(terms, head, sort, args);
        }
        self.building.push(hash);
        let result = self.apply(terms, head, sort, args);
        self.building.pop();
        result
    }

    fn is_on(&self, rule: &str) -> bool {
        Simplifier::is_on(self, rule)
    }
}
