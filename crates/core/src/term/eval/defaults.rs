//! Some value of each sort, for the symbols that a model leaves out.
//!
//! A datatype has a value as soon as all fields of one of its constructors have. So the sorts that
//! are needed are gone through in rounds, until the one that was asked for has a value.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::term::{Extension, Op, Rational, Sort, SortKind, Term, Terms};

/// How many sorts one search may need. A datatype that holds itself at other parameters leads to ever new ones.
const MAX_SORTS: usize = 100_000;

type Needed = IndexSet<Sort, FxBuildHasher>;

#[derive(Default)]
pub struct Defaults {
    values: FxHashMap<Sort, Term>,
}

impl Defaults {
    pub fn suggest(&mut self, sort: Sort, value: Term) {
        self.values.entry(sort).or_insert(value);
    }

    /// A value of `sort`, or `None` if smelt knows none.
    pub fn value(&mut self, terms: &mut Terms, sort: Sort) -> Option<Term> {
        let mut needed = Needed::from_iter([sort]);
        while !self.values.contains_key(&sort) {
            let before = (needed.len(), self.values.len());
            // A round builds only on earlier rounds, which keeps values shallow.
            let mut found = Vec::new();
            for position in 0..needed.len() {
                let sort = needed[position];
                if !self.values.contains_key(&sort)
                    && let Some(value) = self.build(terms, sort, &mut needed)
                {
                    found.push((sort, value));
                }
            }
            self.values.extend(found);
            if before == (needed.len(), self.values.len()) || needed.len() > MAX_SORTS {
                return None;
            }
        }
        Some(self.values[&sort])
    }

    /// The value of a sort that is a part of another, if one is known yet. The sort is added to `needed`.
    fn part(&self, terms: &Terms, sort: Sort, needed: &mut Needed) -> Option<Term> {
        if terms.sorts.check_limits(sort).is_ok() {
            needed.insert(sort);
        }
        self.values.get(&sort).copied()
    }

    fn build(&self, terms: &mut Terms, sort: Sort, needed: &mut Needed) -> Option<Term> {
        let parts = terms.sorts.args(sort).to_vec();
        Some(match terms.sorts.kind(sort) {
            SortKind::Bool => Term::FALSE,
            SortKind::Int | SortKind::Real => terms.number(Rational::ZERO, sort),
            SortKind::BitVec(width) => terms.bits(Rational::ZERO, width),
            SortKind::String => terms.text_leaf(Op::Text, "", sort),
            SortKind::RegLan => terms.make(Op::ReNone, &[]),
            SortKind::RoundingMode => terms.make(Op::Rne, &[]),
            SortKind::Float(exponent, precision) => {
                terms.make_indexed(Op::FpPlusZero, &[exponent, precision], &[])
            }
            SortKind::Seq => terms.intern(Op::SeqEmpty.into(), sort, &[]),
            SortKind::Array => {
                let element = self.part(terms, *parts.last()?, needed)?;
                terms.intern(Op::ConstArray.into(), sort, &[element])
            }
            SortKind::Map => {
                let result = self.part(terms, parts[1], needed)?;
                let variable = terms.variable("x", parts[0]);
                terms.intern(Op::Lambda.into(), sort, &[variable, result])
            }
            SortKind::User(_) if terms.constructors(sort).is_empty() => {
                terms.text_leaf(Op::Element, &format!("@default_{}", sort.0), sort)
            }
            SortKind::User(_) => return self.construct(terms, sort, needed),
            SortKind::Set | SortKind::FiniteSet => extension(terms, "set.empty", &[], sort, &[])?,
            SortKind::Bag => extension(terms, "bag.empty", &[], sort, &[])?,
            SortKind::Nullable => extension(terms, "nullable.null", &[], sort, &[])?,
            SortKind::List => extension(terms, "nil", &[], sort, &[])?,
            SortKind::RegEx => extension(terms, "re.none", &[], sort, &[])?,
            SortKind::Character => extension(terms, "Char", &[0], sort, &[])?,
            SortKind::FiniteField(_) => {
                extension(terms, Extension::FIELD_LITERAL.name(), &[0, 0], sort, &[])?
            }
            SortKind::Tuple if parts.is_empty() => extension(terms, "tuple.unit", &[], sort, &[])?,
            SortKind::Tuple => {
                let fields = self.parts(terms, &parts, needed)?;
                extension(terms, "tuple", &[], sort, &fields)?
            }
            SortKind::Parameter(_) => return None,
        })
    }

    /// The values of all `sorts`. Each is added to `needed`, even after one has turned out to have no value yet.
    fn parts(&self, terms: &Terms, sorts: &[Sort], needed: &mut Needed) -> Option<Vec<Term>> {
        let values: Vec<_> = sorts
            .iter()
            .map(|&sort| self.part(terms, sort, needed))
            .collect();
        values.into_iter().collect()
    }

    fn construct(&self, terms: &mut Terms, sort: Sort, needed: &mut Needed) -> Option<Term> {
        for constructor in terms.constructors(sort).to_vec() {
            let sorts = terms.field_sorts(constructor, sort);
            if let Some(fields) = self.parts(terms, &sorts, needed) {
                return Some(terms.intern(constructor.into(), sort, &fields));
            }
        }
        None
    }
}

fn extension(
    terms: &mut Terms,
    name: &str,
    indices: &[u32],
    sort: Sort,
    args: &[Term],
) -> Option<Term> {
    let head = terms.extension_head(Extension::from_name(name)?, indices);
    Some(terms.intern(head, sort, args))
}
