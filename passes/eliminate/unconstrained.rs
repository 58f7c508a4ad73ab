//! `unconstrained`: pure literals, and terms that a constant with one occurrence can give any value.
//!
//! ```text
//! (assert (or (> (+ x (f y)) 3) (g y)))   =>   nothing, if `x` occurs nowhere else
//! ```
//!
//! If `x` occurs once, in a term that is onto as a function of `x`, that term can take any value
//! whatever the rest is. So a constant with one occurrence can stand for it, and `x` gets its value
//! back through the inverse. A Boolean constant with one polarity may as well have the helpful value.

use std::rc::Rc;

use smelt_core::analysis::{Frozen, Polarities};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Preserves, Reach, Tally};
use smelt_core::term::{Symbol, Table, Term, Terms};
use smelt_core::toolkit::{Preimage, Simplifier, preimage};

pub struct Unconstrained;

impl Pass for Unconstrained {
    fn info(&self) -> PassInfo {
        let help = "fix pure literals, and replace terms that can take any value";
        PassInfo::new("unconstrained", help, Guarantee::Equisatisfiable)
            .preserving(Preserves::FRAGMENT)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut freer = Freer::new(context);
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        if freer.has_start(context.terms()) {
            context.map_terms(Reach::Open, is_term, |terms, term, args| {
                freer.rewrite(terms, term, args)
            })?;
        }
        context.drop_true_assertions();
        context.count_all(freer.rules);
        context.eliminate_all(freer.values)
    }
}

struct Freer {
    frozen: Rc<Frozen>,
    polarities: Polarities,
    /// How often each term is an operand or a root, up to 255.
    uses: Table<Term, u8>,
    /// Whether a term of the input has become a constant that nothing else uses.
    is_free: Table<Term, bool>,
    /// The values of the constants that have gone, to be replayed from the last to the first.
    values: Vec<(Symbol, Term)>,
    simplifier: Simplifier,
    rules: Tally,
}

impl Freer {
    fn new(context: &Context<'_>) -> Self {
        let frozen = context.frozen();
        let polarities = Polarities::of(context.view(), &frozen);
        let mut uses = Table::<Term, u8>::default();
        let operands = polarities
            .walk
            .order()
            .iter()
            .flat_map(|&term| context.terms().args(term))
            .copied();
        for term in operands.chain(context.view().roots()) {
            uses.set(term, uses.get(term).saturating_add(1));
        }
        Self {
            frozen,
            polarities,
            uses,
            is_free: Table::default(),
            values: Vec::new(),
            simplifier: Simplifier::default(),
            rules: context.new_tally(),
        }
    }

    /// Whether some constant has one occurrence or one polarity. All else follows from these.
    fn has_start(&self, terms: &Terms) -> bool {
        self.polarities.walk.order().iter().any(|&term| {
            self.frozen.loose_constant(terms, term).is_some()
                && (self.uses.get(term) == 1 || self.polarities.get(term).sign().is_some())
        })
    }

    fn rewrite(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        let Some(constant) = self.constant_for(terms, term, args) else {
            return self.simplifier.rebuild(terms, term, args);
        };
        if let Some(value) = self.polarities.get(term).sign() {
            self.rules.fired("pure-literal");
            self.values
                .push((terms.head(constant).symbol(), value.into()));
            return value.into();
        }
        self.is_free.set(term, self.uses.get(term) == 1);
        constant
    }

    /// A constant that can stand for `term`, and that occurs only where `term` does.
    fn constant_for(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Option<Term> {
        if self.frozen.loose_constant(terms, term).is_some() {
            return Some(term);
        }
        if !terms.is_ground(term) || !terms.args(term).iter().any(|&arg| self.is_free.get(arg)) {
            return None;
        }
        let free: Vec<_> = terms
            .args(term)
            .iter()
            .map(|&arg| self.is_free.get(arg))
            .collect();
        let fresh = |terms: &mut Terms, sort| terms.fresh_constant("free", sort);
        let Preimage {
            result: constant,
            values,
        } = preimage(terms, term, args, &free, fresh)?;
        for (operand, value) in values {
            self.values.push((terms.head(operand).symbol(), value));
        }
        self.rules.fired("free-term");
        terms.note_witness(constant, term);
        Some(constant)
    }
}
