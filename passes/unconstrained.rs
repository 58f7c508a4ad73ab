//! `unconstrained`: pure literals, and terms that a constant with one occurrence can give any value.

use super::simplify::Simplifier;
use crate::analysis::{Polarities, scaled};
use crate::error::Result;
use crate::pipeline::{Context, Guarantee, Pass, PassInfo};
use crate::script::Command;
use crate::term::{Has, Op, Rational, Rewriter, Sort, Symbol, Table, Term, Terms};

pub struct Unconstrained;

impl Pass for Unconstrained {
    fn info(&self) -> PassInfo {
        PassInfo::new(
            "unconstrained",
            "fix pure literals, and replace terms that can take any value",
            Guarantee::Equisatisfiable,
        )
        .keeping_logic()
    }

    fn run(&self, context: &mut Context<'_>) -> Result<()> {
        let (frozen, script) = (context.frozen_for_elimination(), &mut *context.script);
        let polarities = Polarities::of(script, &frozen);
        let mut parents = Table::<Term, u8>::default();
        let operands = polarities.walk.order().iter().flat_map(|&term| script.terms.args(term).iter().copied());
        operands.chain(script.roots()).for_each(|term| parents.set(term, parents.get(term).saturating_add(1)));
        let mut rewriter = Rewriter::default();
        let mut simplifier = Simplifier::default();
        let mut inverter = Inverter::default();
        // Whether a term of the input has become a constant that nothing else uses.
        let mut is_free = Table::<Term, bool>::default();
        for command in script.commands.iter_mut().filter(|command| frozen.open_assertion(**command).is_some()) {
            let Command::Assert { term: root, .. } = command else { continue };
            let enter = |terms: &Terms, term| !terms.op(term).is_attribute();
            *root = rewriter.map(&mut script.terms, *root, enter, |terms, term, args| {
                let free: Vec<_> = terms.args(term).iter().map(|&arg| is_free.get(arg)).collect();
                let constant = match frozen.loose_constant(terms, term) {
                    Some(_) => Some(term),
                    None if free.contains(&true) && !terms.has(term, Has::Variable) => {
                        inverter.invert(terms, term, args, &free)
                    }
                    None => None,
                };
                let Some(constant) = constant else { return simplifier.rebuild(terms, term, args) };
                context.rules.add("free-term", usize::from(constant != term));
                if let Some(value) = polarities.get(term).sign() {
                    context.rules.fired("pure-literal");
                    inverter.assign(terms, constant, value.into());
                    return value.into();
                }
                is_free.set(term, parents.get(term) == 1);
                constant
            });
        }
        script.drop_trivial_assertions();
        inverter.steps.into_iter().for_each(|(symbol, value)| context.assign(symbol, value));
        Ok(())
    }
}

#[derive(Default)]
struct Inverter {
    steps: Vec<(Symbol, Term)>,
}

impl Inverter {
    fn assign(&mut self, terms: &Terms, constant: Term, value: Term) {
        self.steps.push((Symbol(terms.head(constant).data), value));
    }

    /// A constant to stand for `term`, if values for its `free` operands can be found from any value of that.
    fn invert(&mut self, terms: &mut Terms, term: Term, args: &[Term], free: &[bool]) -> Option<Term> {
        use Op::*;
        let (op, sort, at) = (terms.op(term), terms.sort(term), free.iter().position(|&free| free)?);
        let (own, all_free) = (args[at], !free.contains(&false));
        let others = [&args[..at], &args[at + 1..]].concat();
        // Where the sorts agree, the free operand itself stands for the term, and keeps its name.
        let reuses = terms.sort(own) == sort;
        let mut result = Some(own).filter(|_| reuses);
        let mut result = |terms: &mut Terms| *result.get_or_insert_with(|| terms.fresh_constant("free", sort));
        let value = match (op, args) {
            (Not | Neg | BvNot | BvNeg, _) => terms.make(op, &[own]),
            (Xor | BvXor, _) => terms.make(op, args),
            (Add | BvAdd, _) => terms.make(if op == Add { Sub } else { BvSub }, &[&[own], &others[..]].concat()),
            (Sub | BvSub, _) if at == 0 => terms.make(if op == Sub { Add } else { BvAdd }, args),
            (Sub | BvSub, _) => terms.make(op, args),
            (And | Or | BvAnd | BvOr, _) if all_free => {
                others.iter().for_each(|&other| self.assign(terms, other, own));
                own
            }
            (Mul | BvMul, _) if all_free => {
                let one = literal(terms, 1, sort)?;
                others.iter().for_each(|&other| self.assign(terms, other, one));
                own
            }
            (Mul | Divide, [_, _]) => {
                let rebuilt = terms.rebuild(term, args);
                let (factor, _) = scaled(terms, rebuilt)
                    .filter(|(factor, _)| factor.is_unit() || (sort == Sort::REAL && !factor.is_zero()))?;
                let inverse = terms.number(&Rational::ONE / &factor, sort);
                terms.make(Mul, &[inverse, own])
            }
            (Eq | Distinct | Le | Lt | Ge | Gt, [_, _]) => {
                let (other, is_upwards) = (others[0], matches!(op, Le | Gt) == (at == 0));
                let apart = different(terms, other, is_upwards)?;
                let holds = result(terms);
                if matches!(op, Eq | Le | Ge) { terms.ite(holds, other, apart) } else { terms.ite(holds, apart, other) }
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
                let (low, part) = (terms.indices(terms.head(term))[1], result(terms));
                let wide = terms.make_indexed(ZeroExtend, &[terms.width(own) - terms.width(term)], &[part]);
                terms.make_indexed(RotateLeft, &[low], &[wide])
            }
            (Concat, &[_, low]) if all_free => {
                let (whole, split) = (result(terms), terms.width(low));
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
            (Select, _) if at == 0 => {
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

/// A term that never equals `term`; if it is a number, one above or below it.
fn different(terms: &mut Terms, term: Term, is_upwards: bool) -> Option<Term> {
    match terms.sort(term) {
        Sort::BOOL => Some(terms.not(term)),
        sort if sort.is_numeric() => {
            literal(terms, if is_upwards { 1 } else { -1 }, sort).map(|step| terms.make(Op::Add, &[term, step]))
        }
        sort => terms.sorts.width(sort).map(|_| terms.make(Op::BvNot, &[term])),
    }
}
