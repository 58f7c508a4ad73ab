//! Values of each sort: making one, and comparing two.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Evaluator;
use crate::term::{Has, Op, Rational, Sort, SortKind, Term, Terms};

impl Evaluator {
    pub(super) fn equal(&self, terms: &Terms, left: Term, right: Term) -> Option<bool> {
        let is_value = |term| self.is_value.get(term) || terms.is_literal(term);
        if left == right || (is_value(left) && is_value(right)) {
            return Some(left == right);
        }
        // An array as its default and its exceptions. The recursion follows the sort.
        let contents = |mut array| {
            let mut entries = FxHashMap::default();
            while let Some([inner, index, value]) = terms.matches(array, Op::Store) {
                entries.entry(Some(index).filter(|&index| is_value(index))?).or_insert(value);
                array = inner;
            }
            Some((terms.matches::<1>(array, Op::ConstArray)?[0], entries))
        };
        let (left_default, left_entries) = contents(left)?;
        let (right_default, right_entries) = contents(right)?;
        let indices: FxHashSet<_> = left_entries.keys().chain(right_entries.keys()).collect();
        let domain = match terms.sorts.kind(terms.sorts.args(terms.sort(left))[0]) {
            SortKind::Int | SortKind::Real | SortKind::String => Some(u64::MAX),
            SortKind::Bool => Some(2),
            SortKind::BitVec(width) => Some(1_u64.checked_shl(width).unwrap_or(u64::MAX)),
            _ => None,
        };
        let mut agreements = indices.iter().map(|index| {
            self.equal(
                terms,
                *left_entries.get(index).unwrap_or(&left_default),
                *right_entries.get(index).unwrap_or(&right_default),
            )
        });
        let listed_agree = agreements.try_fold(true, |all, agrees| Some(all & agrees?))?;
        Some(listed_agree && (self.equal(terms, left_default, right_default)? || domain? == indices.len() as u64))
    }

    /// Some value of `sort`. `open` holds the datatypes whose values are being built.
    pub(super) fn default_value(&mut self, terms: &mut Terms, sort: Sort, open: &mut Vec<Sort>) -> Term {
        self.finite_value(terms, sort, open).unwrap_or_else(|| self.element(terms, sort))
    }

    fn element(&mut self, terms: &mut Terms, sort: Sort) -> Term {
        *self
            .elements
            .entry(sort)
            .or_insert_with(|| terms.text_leaf(Op::Element, &format!("@default_{}", sort.0), sort))
    }

    fn finite_value(&mut self, terms: &mut Terms, sort: Sort, open: &mut Vec<Sort>) -> Option<Term> {
        let parts = terms.sorts.args(sort).to_vec();
        Some(match terms.sorts.kind(sort) {
            SortKind::Bool => Term::FALSE,
            SortKind::Int | SortKind::Real => terms.number(Rational::ZERO, sort),
            SortKind::BitVec(width) => terms.bits(Rational::ZERO, width),
            SortKind::String => terms.text_leaf(Op::Text, "", sort),
            SortKind::RegLan => terms.make(Op::ReNone, &[]),
            SortKind::RoundingMode => terms.make(Op::Rne, &[]),
            SortKind::Float(exponent, significand) => terms.make_indexed(Op::FpPlusZero, &[exponent, significand], &[]),
            SortKind::Seq => terms.intern(Op::SeqEmpty.into(), sort, &[]),
            kind @ (SortKind::Array | SortKind::Map) => {
                let value = self.finite_value(terms, *parts.last()?, open)?;
                let (op, args) = if kind == SortKind::Map {
                    (Op::Lambda, vec![terms.variable("x", parts[0]), value])
                } else {
                    (Op::ConstArray, vec![value])
                };
                terms.intern(op.into(), sort, &args)
            }
            _ if terms.constructors(sort).is_empty() => self.element(terms, sort),
            _ if self.elements.contains_key(&sort) => self.elements[&sort],
            _ if open.contains(&sort) || open.len() > 100 => return None,
            _ => {
                open.push(sort);
                let built = terms.constructors(sort).to_vec().into_iter().find_map(|constructor| {
                    let fields = terms
                        .field_sorts(constructor, sort)
                        .into_iter()
                        .map(|field| self.finite_value(terms, field, open));
                    let fields: Vec<_> = fields.collect::<Option<_>>()?;
                    let value = terms.intern(constructor.into(), sort, &fields);
                    self.is_value
                        .set(value, fields.iter().all(|&field| self.is_value.get(field) || terms.is_literal(field)));
                    Some(value)
                });
                open.pop();
                *self.elements.entry(sort).or_insert(built?)
            }
        })
    }
}

/// The array that `body` gives as a table over `index`, in the form that every solver reads.
pub fn as_stores(terms: &mut Terms, sort: Sort, index: Term, mut body: Term) -> Option<Term> {
    let (is_closed, mut rows) = (|term: &Term| !terms.has(*term, Has::Variable), Vec::new());
    while let Some([condition, value, rest]) = terms.matches(body, Op::Ite) {
        let [_, key] = terms.matches(condition, Op::Eq).filter(|&[left, key]| left == index && is_closed(&key))?;
        rows.push((key, Some(value).filter(is_closed)?));
        body = rest;
    }
    let default = Some(body).filter(is_closed)?;
    let constant = terms.intern(Op::ConstArray.into(), sort, &[default]);
    Some(rows.into_iter().rev().fold(constant, |array, (key, value)| terms.make(Op::Store, &[array, key, value])))
}
