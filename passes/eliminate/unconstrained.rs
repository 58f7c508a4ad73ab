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

use num_bigint::BigInt;

use smelt_core::analysis::{Frozen, Polarities, scaled};
use smelt_core::error::Result;
use smelt_core::pipeline::{Context, Guarantee, Pass, PassInfo, Reach, Tally};
use smelt_core::term::{Op, Rational, Sort, Symbol, Table, Term, Terms};
use smelt_core::toolkit::simplifier::Simplifier;

/// Euclid's algorithm takes time quadratic in the width.
const MAX_INVERTED_WIDTH: u32 = 4096;

pub struct Unconstrained;

impl Pass for Unconstrained {
    fn info(&self) -> PassInfo {
        let help = "fix pure literals, and replace terms that can take any value";
        PassInfo::new("unconstrained", help, Guarantee::Equisatisfiable)
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let mut freer = Freer::new(context);
        let is_term = |terms: &Terms, term| !terms.op(term).is_attribute();
        if freer.has_start(context.terms()) {
            context.map_terms(Reach::Open, is_term, |terms, term, args| {
                freer.rewrite(terms, term, args)
            })?;
        }
        context.reduce_conjunctions(|_, _| ());
        context.count_all(freer.rules);
        context.assign_all(freer.inverter.steps);
        Ok(())
    }
}

struct Freer {
    frozen: Rc<Frozen>,
    polarities: Polarities,
    /// How often each term is an operand or a root, up to 255.
    uses: Table<Term, u8>,
    /// Whether a term of the input has become a constant that nothing else uses.
    is_free: Table<Term, bool>,
    inverter: Inverter,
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
            inverter: Inverter::default(),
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
            self.inverter.assign(terms, constant, value.into());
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
        let constant = self.inverter.invert(terms, term, args, &free)?;
        self.rules.fired("free-term");
        terms.note_witness(constant, term);
        Some(constant)
    }
}

#[derive(Default)]
struct Inverter {
    steps: Vec<(Symbol, Term)>,
}

impl Inverter {
    fn assign(&mut self, terms: &Terms, constant: Term, value: Term) {
        self.steps.push((terms.head(constant).symbol(), value));
    }

    /// A constant to stand for `term`, if values for its `free` operands can be found from any value of that.
    fn invert(
        &mut self,
        terms: &mut Terms,
        term: Term,
        args: &[Term],
        free: &[bool],
    ) -> Option<Term> {
        use Op::*;
        let op = terms.op(term);
        let sort = terms.sort(term);
        let at = free.iter().position(|&free| free)?;
        let own = args[at];
        let all_free = !free.contains(&false);
        let others = [&args[..at], &args[at + 1..]].concat();
        // Where the sorts agree, the free operand itself stands for the term, and keeps its name.
        let reuses = terms.sort(own) == sort;
        let mut result = Some(own).filter(|_| reuses);
        let mut result =
            |terms: &mut Terms| *result.get_or_insert_with(|| terms.fresh_constant("free", sort));
        let value = match (op, args) {
            (Not | Neg | BvNot | BvNeg, _) => terms.make(op, &[own]),
            (Xor | BvXor, _) => terms.make(op, args),
            (Add, _) => terms.make(Sub, &[&[own], &others[..]].concat()),
            (BvAdd, _) => terms.bv_difference(own, &others),
            (Sub | BvSub, _) if at == 0 => terms.make(if op == Sub { Add } else { BvAdd }, args),
            (Sub | BvSub, _) => terms.make(op, args),
            (And | Or | BvAnd | BvOr, _) if all_free => {
                for &other in &others {
                    self.assign(terms, other, own);
                }
                own
            }
            (Mul | BvMul, _) if all_free => {
                let one = literal(terms, 1, sort)?;
                for &other in &others {
                    self.assign(terms, other, one);
                }
                own
            }
            (BvMul, [_, _]) => {
                let inverse = odd_inverse(terms, others[0])?;
                terms.make(BvMul, &[inverse, own])
            }
            (BvUdiv | BvSdiv | BvUrem | BvSrem | BvSmod | BvShl | BvLshr | BvAshr, &[_, right])
                if all_free =>
            {
                let neutral = literal(terms, matches!(op, BvUdiv | BvSdiv).into(), sort)?;
                self.assign(terms, right, neutral);
                own
            }
            (BvComp, _) => {
                let bit = result(terms);
                let one = literal(terms, 1, sort)?;
                let holds = terms.eq(bit, one);
                let apart = terms.make(BvNot, &others);
                terms.ite(holds, others[0], apart)
            }
            (BvSlt, &[_, right]) if all_free => {
                let zero = literal(terms, 0, terms.sort(own))?;
                let minus_one = terms.make(BvNot, &[zero]);
                let holds = result(terms);
                self.assign(terms, right, zero);
                terms.ite(holds, minus_one, zero)
            }
            (BvUlt | BvSlt, [_, _]) if terms.op(others[0]) == Bits => {
                // The literal's neighbour satisfies the comparison, unless nothing does.
                let bound = others[0];
                let one = literal(terms, 1, terms.sort(own))?;
                let step = if at == 0 { BvSub } else { BvAdd };
                let neighbour = terms.fold(step.into(), terms.sort(own), &[bound, one])?;
                let pair = if at == 0 {
                    [neighbour, bound]
                } else {
                    [bound, neighbour]
                };
                if terms.fold(op.into(), sort, &pair)? != Term::TRUE {
                    return None;
                }
                let holds = result(terms);
                terms.ite(holds, neighbour, bound)
            }
            (Mul | Divide, [_, _]) => {
                let rebuilt = terms.rebuild(term, args);
                let (factor, _) = scaled(terms, rebuilt).filter(|(factor, _)| {
                    factor.is_unit() || (sort == Sort::REAL && !factor.is_zero())
                })?;
                let inverse = terms.number(&Rational::ONE / &factor, sort);
                terms.make(Mul, &[inverse, own])
            }
            (Eq | Distinct | Le | Lt | Ge | Gt, [_, _]) => {
                let (other, is_upwards) = (others[0], matches!(op, Le | Gt) == (at == 0));
                let apart = different(terms, other, is_upwards)?;
                let holds = result(terms);
                if matches!(op, Eq | Le | Ge) {
                    terms.ite(holds, other, apart)
                } else {
                    terms.ite(holds, apart, other)
                }
            }
            (BvUlt | BvUgt, [_, _]) if all_free => {
                let zero = literal(terms, 0, terms.sort(own))?;
                let one = literal(terms, 1, terms.sort(own))?;
                let holds = result(terms);
                let greater = terms.ite(holds, one, zero);
                self.assign(terms, args[1], if op == BvUlt { greater } else { zero });
                if op == BvUlt { zero } else { greater }
            }
            (Extract, _) if !reuses => {
                let low = terms.indices(terms.head(term))[1];
                let part = result(terms);
                let wide = terms.make_indexed(
                    ZeroExtend,
                    &[terms.width(own) - terms.width(term)],
                    &[part],
                );
                terms.make_indexed(RotateLeft, &[low], &[wide])
            }
            (Concat, &[_, low]) if all_free => {
                let whole = result(terms);
                let split = terms.width(low);
                let low_bits = terms.make_indexed(Extract, &[split - 1, 0], &[whole]);
                self.assign(terms, low, low_bits);
                terms.make_indexed(Extract, &[terms.width(whole) - 1, split], &[whole])
            }
            (Ite, &[_, then, otherwise]) if free[1] && free[2] => {
                self.assign(terms, otherwise, then);
                return Some(then);
            }
            (Ite, &[condition, then, otherwise]) if free[0] && (free[1] || free[2]) => {
                self.assign(terms, condition, free[1].into());
                return Some(if free[1] { then } else { otherwise });
            }
            // cvc5 has no constants of the sort RegLan.
            (Select, _) if at == 0 && sort != Sort::REG_LAN => {
                let element = result(terms);
                terms.make(Store, &[args, &[element]].concat())
            }
            (Store, &[array, index, element]) if free[0] && free[2] => {
                let held = terms.make(Select, &[array, index]);
                self.assign(terms, element, held);
                own
            }
            _ => return None,
        };
        self.assign(terms, own, value);
        Some(result(terms))
    }
}

fn literal(terms: &mut Terms, value: i64, sort: Sort) -> Option<Term> {
    match terms.sorts.width(sort) {
        Some(width) => Some(terms.bits(value.into(), width)),
        None => sort.is_numeric().then(|| terms.number(value.into(), sort)),
    }
}

/// The literal whose product with `factor` is 1, if that is an odd bit-vector literal.
fn odd_inverse(terms: &mut Terms, factor: Term) -> Option<Term> {
    let value = terms.as_bits(factor)?.numer();
    let width = terms.width(factor);
    if width > MAX_INVERTED_WIDTH {
        return None;
    }
    let inverse = value.modinv(&(BigInt::from(1) << width))?;
    Some(terms.bits(Rational::from_integer(inverse), width))
}

/// A term that never equals `term`; if it is a number, one above or below it.
fn different(terms: &mut Terms, term: Term, is_upwards: bool) -> Option<Term> {
    match terms.sort(term) {
        Sort::BOOL => Some(terms.not(term)),
        sort if sort.is_numeric() => literal(terms, if is_upwards { 1 } else { -1 }, sort)
            .map(|step| terms.make(Op::Add, &[term, step])),
        sort => terms
            .sorts
            .width(sort)
            .map(|_| terms.make(Op::BvNot, &[term])),
    }
}
