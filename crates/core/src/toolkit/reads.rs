//! Builds array terms with reads taken through stores. Each result equals the term that it stands for.
//!
//! | term | becomes |
//! |---|---|
//! | `(select (store a (+ x 4) v) (+ x 8))` | `(select a (+ x 8))` |
//! | `(select (store a i v) j)` | `(ite (= i j) v (select a j))`, if reads are split |
//! | `(select (ite c a b) j)` | `(ite c (select a j) (select b j))`, if reads are split |
//! | `(store (store (store a i u) j v) i w)` | `(store (store a j v) i w)` |

use rustc_hash::FxHashMap;

use super::{Fuel, Simplifier};
use crate::analysis::Linear;
use crate::term::{Basis, Op, Rational, Sort, Term, Terms, on_demand};

/// How far down a store looks for one that it overwrites, which keeps a long chain linear.
const OVERWRITTEN_DEPTH: usize = 32;
/// How many operands of an index are looked at. Addresses are short sums.
const INDEX_OPERANDS: usize = 16;

/// An index as a literal and the rest.
#[derive(Clone)]
struct Address {
    base: Term,
    offset: Rational,
}

/// One `store` of a [`Chain`].
#[derive(Clone, Copy)]
pub struct Write {
    /// Where it writes.
    pub index: Term,
    /// What it writes.
    pub value: Term,
}

/// An array, seen as some stores over a base.
pub struct Chain {
    /// The array under the stores.
    pub base: Term,
    /// The stores, from the last to the first.
    pub writes: Vec<Write>,
}

impl Chain {
    /// The chain of `array`, with at most `limit` stores. Any more stay in the base.
    pub fn of(terms: &Terms, array: Term, limit: usize) -> Self {
        let mut chain = Self {
            base: array,
            writes: Vec::new(),
        };
        while chain.writes.len() < limit
            && let Some([inner, index, value]) = terms.matches(chain.base, Op::Store)
        {
            chain.writes.push(Write { index, value });
            chain.base = inner;
        }
        chain
    }
}

/// A simplifier that also takes reads through stores.
#[derive(Default)]
pub struct Reads {
    /// It builds all other terms.
    pub simplifier: Simplifier,
    /// Once it is spent, reads stay where they are.
    pub fuel: Fuel,
    /// Whether a read that may or may not hit a store becomes an `ite`.
    pub splits: bool,
    /// How many reads have become an `ite`.
    pub cases: usize,
    /// How many stores a read has passed.
    pub skipped: usize,
    /// How many stores have been dropped for a later one.
    pub overwritten: usize,
    /// The element that has been found for each array and index.
    elements: FxHashMap<(Term, Term), Term>,
    addresses: FxHashMap<Term, Address>,
}

impl Reads {
    /// Reads that may spend `fuel`, and that become cases if `splits` is set.
    pub fn new(fuel: Fuel, splits: bool) -> Self {
        Self {
            fuel,
            splits,
            ..Self::default()
        }
    }

    /// `term` with the operands `args`, simplified.
    pub fn rebuild(&mut self, terms: &mut Terms, term: Term, args: &[Term]) -> Term {
        match (terms.op(term), args) {
            (Op::Select, &[array, index]) if matches!(terms.op(array), Op::Store | Op::Ite) => {
                self.read(terms, array, index)
            }
            (Op::Store, &[array, index, value]) => self.write(terms, array, index, value),
            _ => self.simplifier.rebuild(terms, term, args),
        }
    }

    /// `(store array index value)`, without an earlier store at the same index.
    pub fn write(&mut self, terms: &mut Terms, mut array: Term, index: Term, value: Term) -> Term {
        let sort = terms.sort(array);
        let chain = Chain::of(terms, array, OVERWRITTEN_DEPTH);
        if let Some(depth) = chain.writes.iter().position(|write| write.index == index)
            && !self.fuel.is_empty()
            && self.fuel.try_spend(depth).is_some()
        {
            self.overwritten += 1;
            array = Chain::of(terms, array, depth + 1).base;
            for write in chain.writes[..depth].iter().rev() {
                array = terms.make(Op::Store, &[array, write.index, write.value]);
            }
        }
        self.simplifier
            .apply(terms, Op::Store, sort, &[array, index, value])
    }

    /// `(select array index)`.
    pub fn read(&mut self, terms: &mut Terms, array: Term, index: Term) -> Term {
        on_demand(array, |array, needs| {
            if !self.elements.contains_key(&(array, index))
                && let Some(element) = self.step(terms, array, index, needs)
            {
                self.fuel.spend(1);
                self.elements.insert((array, index), element);
                if terms.takes_notes() {
                    self.note(terms, array, index);
                }
            }
        });
        self.elements[&(array, index)]
    }

    /// Notes one step of a read: first as a plain `ite` of reads, and then with the elements that are known for these.
    fn note(&self, terms: &mut Terms, array: Term, index: Term) {
        let read = |terms: &mut Terms, array| {
            let plain = terms.make(Op::Select, &[array, index]);
            (
                plain,
                self.elements.get(&(array, index)).copied().unwrap_or(plain),
            )
        };
        let (cases, elements) = match (terms.op(array), terms.args(array)) {
            (Op::Store, &[inner, written, value]) => {
                let hits = terms.make(Op::Eq, &[written, index]);
                let (otherwise, element) = read(terms, inner);
                ([hits, value, otherwise], [hits, value, element])
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let (then, first) = read(terms, then);
                let (otherwise, second) = read(terms, otherwise);
                ([condition, then, otherwise], [condition, first, second])
            }
            _ => {
                let (plain, element) = read(terms, array);
                return terms.note_equal(plain, element, "read", Basis::Identity);
            }
        };
        let (plain, element) = read(terms, array);
        if plain != element {
            let choice = terms.make(Op::Ite, &cases);
            terms.note_equal(plain, choice, "read-by-cases", Basis::Identity);
            terms.note_rewrite(choice, &elements, element, "read", Basis::Identity);
        }
    }

    /// The element, or `None` if those of the arrays that are added to `needs` must be found first.
    fn step(
        &mut self,
        terms: &mut Terms,
        array: Term,
        index: Term,
        needs: &mut Vec<Term>,
    ) -> Option<Term> {
        if self.fuel.is_empty() {
            return Some(terms.make(Op::Select, &[array, index]));
        }
        if let Some([inner, written, value]) = terms.matches(array, Op::Store) {
            match self.are_equal(terms, written, index) {
                Some(true) => return Some(value),
                Some(false) => {
                    let element = self.known(inner, index, needs)?;
                    self.skipped += 1;
                    return Some(element);
                }
                None if self.splits => {
                    let otherwise = self.known(inner, index, needs)?;
                    let hits = self.simplifier.formula(terms, Op::Eq, &[written, index]);
                    return Some(self.choice(terms, hits, value, otherwise));
                }
                None => {}
            }
        }
        if self.splits
            && let Some([condition, then, otherwise]) = terms.matches(array, Op::Ite)
        {
            let then = self.known(then, index, needs)?;
            let otherwise = self.known(otherwise, index, needs)?;
            return Some(self.choice(terms, condition, then, otherwise));
        }
        let plain = terms.make(Op::Select, &[array, index]);
        Some(
            self.simplifier
                .apply(terms, Op::Select, terms.sort(plain), &[array, index]),
        )
    }

    fn known(&self, array: Term, index: Term, needs: &mut Vec<Term>) -> Option<Term> {
        let element = self.elements.get(&(array, index)).copied();
        if element.is_none() {
            needs.push(array);
        }
        element
    }

    fn choice(&mut self, terms: &mut Terms, condition: Term, then: Term, otherwise: Term) -> Term {
        self.cases += 1;
        self.simplifier.apply(
            terms,
            Op::Ite,
            terms.sort(then),
            &[condition, then, otherwise],
        )
    }

    /// Whether two indices are equal, if their form tells.
    fn are_equal(&mut self, terms: &mut Terms, left: Term, right: Term) -> Option<bool> {
        if left == right {
            return Some(true);
        }
        let [left, right] = [left, right].map(|index| {
            self.addresses
                .entry(index)
                .or_insert_with(|| address(terms, index))
                .clone()
        });
        (left.base == right.base).then_some(left.offset == right.offset)
    }
}

fn address(terms: &mut Terms, index: Term) -> Address {
    let sort = terms.sort(index);
    if sort == Sort::INT {
        let mut form = Linear::default();
        form.add(terms, index, Rational::ONE, &mut { INDEX_OPERANDS });
        form.merge();
        let offset = std::mem::take(&mut form.constant);
        return Address {
            base: form.to_term(terms, sort),
            offset,
        };
    }
    let Some(width) = terms.sorts.width(sort) else {
        return Address {
            base: index,
            offset: Rational::ZERO,
        };
    };
    let mut offset = Rational::ZERO;
    let mut summands = Vec::new();
    let mut pending = vec![index];
    let mut operands = INDEX_OPERANDS;
    while let Some(term) = pending.pop() {
        let args = terms.args(term);
        if let Some(literal) = terms.as_bits(term) {
            offset = &offset + &literal;
        } else if terms.op(term) == Op::BvAdd && args.len() <= operands {
            operands -= args.len();
            pending.extend(args);
        } else if let Some([minuend, subtrahend]) = terms.matches(term, Op::BvSub)
            && let Some(literal) = terms.as_bits(subtrahend)
            && operands > 0
        {
            operands -= 1;
            offset = &offset - &literal;
            pending.push(minuend);
        } else {
            summands.push(term);
        }
    }
    summands.sort_unstable();
    Address {
        base: terms.list(&summands),
        offset: offset.rem_euclid(&Rational::from(2).pow(width)),
    }
}
