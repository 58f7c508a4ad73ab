//! Sorts, interned like terms.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Id, Name, Sort, SortError, SortSymbol};
use crate::limits;

/// The outermost constructor of a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SortKind {
    Bool,
    Int,
    Real,
    String,
    RegLan,
    RoundingMode,
    BitVec(u32),
    /// Exponent and significand widths.
    Float(u32, u32),
    /// The index sorts, then the element sort.
    Array,
    Seq,
    /// `(-> A B)`, always with two arguments.
    Map,
    /// A declared sort or a datatype.
    User(SortSymbol),
    Parameter(SortSymbol),
    /// A finite set to cvc5, and an array into Bool to z3.
    Set,
    /// z3's finite sets.
    FiniteSet,
    Bag,
    Tuple,
    Nullable,
    /// z3's built-in lists.
    List,
    /// z3's regular expressions over sequences other than strings.
    RegEx,
    /// z3's characters.
    Character,
    /// With its order in decimal.
    FiniteField(Name),
}

/// The kinds that are written as a name, with their arguments if they have any.
const NAMED_KINDS: [(&str, SortKind); 11] = [
    ("Array", SortKind::Array),
    ("Seq", SortKind::Seq),
    ("->", SortKind::Map),
    ("Set", SortKind::Set),
    ("FiniteSet", SortKind::FiniteSet),
    ("Bag", SortKind::Bag),
    ("Tuple", SortKind::Tuple),
    ("Nullable", SortKind::Nullable),
    ("List", SortKind::List),
    ("RegEx", SortKind::RegEx),
    ("Unicode", SortKind::Character),
];

impl SortKind {
    pub fn from_name(name: &str) -> Option<Self> {
        NAMED_KINDS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, kind)| kind)
    }

    pub fn name(self) -> Option<&'static str> {
        NAMED_KINDS
            .iter()
            .find(|(_, kind)| *kind == self)
            .map(|&(name, _)| name)
    }
}

impl Sort {
    /// The sort `Bool`.
    pub const BOOL: Sort = Sort(0);
    /// The sort `Int`.
    pub const INT: Sort = Sort(1);
    /// The sort `Real`.
    pub const REAL: Sort = Sort(2);
    /// The sort `String`.
    pub const STRING: Sort = Sort(3);
    pub const REG_LAN: Sort = Sort(4);
    pub const ROUNDING_MODE: Sort = Sort(5);

    #[inline]
    pub fn is_numeric(self) -> bool {
        self == Sort::INT || self == Sort::REAL
    }
}

/// The values of sort parameters.
pub type Instantiation = Vec<(Sort, Sort)>;

#[derive(Clone, Copy, Debug)]
struct Measure {
    size: u32,
    depth: u32,
    generic: bool,
}

/// Every sort of a store. Functions here may recurse: [`Sorts::check_limits`] bounds the depth.
#[derive(Clone, Debug)]
pub struct Sorts {
    sorts: IndexSet<(SortKind, Box<[Sort]>), FxBuildHasher>,
    measures: Vec<Measure>,
    /// The last bit-vector sort that was asked for, since most scripts have one favourite width.
    recent_bit_vec: Option<(u32, Sort)>,
}

impl Default for Sorts {
    fn default() -> Self {
        use SortKind::*;
        let mut sorts = Self {
            sorts: IndexSet::default(),
            measures: Vec::new(),
            recent_bit_vec: None,
        };
        for kind in [Bool, Int, Real, String, RegLan, RoundingMode] {
            sorts.make(kind, &[]);
        }
        sorts
    }
}

impl Sorts {
    pub fn make(&mut self, kind: SortKind, args: &[Sort]) -> Sort {
        match (kind, args) {
            (SortKind::Seq, &[element]) if self.kind(element) == SortKind::Character => {
                return Sort::STRING;
            }
            (SortKind::RegEx, [Sort::STRING]) => return Sort::REG_LAN,
            _ => {}
        }
        let (index, new) = self.sorts.insert_full((kind, args.into()));
        if new {
            let mut measure = Measure {
                size: 1,
                depth: 1,
                generic: matches!(kind, SortKind::Parameter(_)),
            };
            for part in args.iter().map(|arg| self.measures[arg.index()]) {
                measure.size = measure.size.saturating_add(part.size);
                measure.depth = measure.depth.max(part.depth + 1);
                measure.generic |= part.generic;
            }
            self.measures.push(measure);
        }
        Sort(index as u32)
    }

    #[inline]
    pub fn bit_vec(&mut self, width: u32) -> Sort {
        if let Some((recent, sort)) = self.recent_bit_vec
            && recent == width
        {
            return sort;
        }
        let sort = self.make(SortKind::BitVec(width), &[]);
        self.recent_bit_vec = Some((width, sort));
        sort
    }

    /// The sort of a function that takes `domain` one argument at a time.
    pub fn curried(&mut self, domain: &[Sort], range: Sort) -> Sort {
        domain
            .iter()
            .rfold(range, |range, &arg| self.make(SortKind::Map, &[arg, range]))
    }

    pub fn len(&self) -> usize {
        self.sorts.len()
    }

    pub fn kinds(&self) -> impl Iterator<Item = SortKind> {
        self.sorts.iter().map(|&(kind, _)| kind)
    }

    pub fn has_bit_vectors(&self) -> bool {
        self.kinds().any(|kind| matches!(kind, SortKind::BitVec(_)))
    }

    pub fn has_floats(&self) -> bool {
        self.kinds().any(|kind| matches!(kind, SortKind::Float(..)))
    }

    #[inline]
    pub fn kind(&self, sort: Sort) -> SortKind {
        self.sorts[sort.index()].0
    }

    #[inline]
    pub fn args(&self, sort: Sort) -> &[Sort] {
        &self.sorts[sort.index()].1
    }

    #[inline]
    pub fn width(&self, sort: Sort) -> Option<u32> {
        match self.kind(sort) {
            SortKind::BitVec(width) => Some(width),
            _ => None,
        }
    }

    /// The index sorts and the element sort of an array sort.
    pub fn array(&self, sort: Sort) -> Option<(&[Sort], Sort)> {
        let (&element, indices) = self
            .args(sort)
            .split_last()
            .filter(|_| self.kind(sort) == SortKind::Array)?;
        Some((indices, element))
    }

    /// The arguments with which [`Sorts::make`] gives `sort` from `kind`, if there are any such.
    pub fn parts_as(&mut self, kind: SortKind, sort: Sort) -> Option<Vec<Sort>> {
        match (kind, sort) {
            (SortKind::Seq, Sort::STRING) => Some(vec![self.make(SortKind::Character, &[])]),
            (SortKind::RegEx, Sort::REG_LAN) => Some(vec![Sort::STRING]),
            _ if self.kind(sort) == kind => Some(self.args(sort).to_vec()),
            _ => None,
        }
    }

    /// The sorts of the arguments and then of the result, if `sort` is a map or an array that takes `count`.
    pub fn function_parts(&self, mut sort: Sort, count: usize) -> Option<Vec<Sort>> {
        if self.kind(sort) == SortKind::Array && self.args(sort).len() == count + 1 {
            return Some(self.args(sort).to_vec());
        }
        let mut parts = Vec::new();
        for _ in 0..count {
            let (SortKind::Map, &[domain, range]) = (self.kind(sort), self.args(sort)) else {
                return None;
            };
            parts.push(domain);
            sort = range;
        }
        parts.push(sort);
        Some(parts)
    }

    /// The array that z3 takes `sort` for, if that is a set; otherwise `sort` itself.
    pub fn set_as_array(&mut self, sort: Sort) -> Sort {
        match (self.kind(sort), self.args(sort)) {
            (SortKind::Set, &[element]) => self.make(SortKind::Array, &[element, Sort::BOOL]),
            _ => sort,
        }
    }

    /// Whether two sorts are the same to z3, for which a set is an array.
    pub fn are_alike(&self, left: Sort, right: Sort) -> bool {
        match (
            self.kind(left),
            self.args(left),
            self.kind(right),
            self.args(right),
        ) {
            _ if left == right => true,
            (SortKind::Set, &[element], SortKind::Array, &[index, Sort::BOOL])
            | (SortKind::Array, &[index, Sort::BOOL], SortKind::Set, &[element]) => {
                self.are_alike(element, index)
            }
            (kind, parts, other_kind, others) => {
                kind == other_kind
                    && parts.len() == others.len()
                    && parts
                        .iter()
                        .zip(others)
                        .all(|(&part, &other)| self.are_alike(part, other))
            }
        }
    }

    /// Whether a sort parameter occurs in `sort`.
    #[inline]
    pub fn is_generic(&self, sort: Sort) -> bool {
        self.measures[sort.index()].generic
    }

    #[inline]
    pub fn check_limits(&self, sort: Sort) -> Result<(), SortError> {
        match self.measures[sort.index()] {
            Measure { size, .. } if size > limits::SORT_SIZE => Err(SortError::TooLarge),
            Measure { depth, .. } if depth > limits::SORT_DEPTH => Err(SortError::TooDeep),
            _ => Ok(()),
        }
    }

    /// Whether `sort` stays far within the limits, even as the value of a parameter.
    pub fn is_small(&self, sort: Sort) -> bool {
        self.measures[sort.index()].size <= 32
    }

    /// Extends `values` so that they turn `pattern` into `sort`, if that can be done.
    pub fn unify(&self, pattern: Sort, sort: Sort, values: &mut Instantiation) -> bool {
        if !self.is_generic(pattern) {
            return pattern == sort;
        }
        if let SortKind::Parameter(_) = self.kind(pattern) {
            let known = values
                .iter()
                .find(|(parameter, _)| *parameter == pattern)
                .map(|&(_, value)| value);
            if known.is_none() {
                values.push((pattern, sort));
            }
            return known.is_none_or(|value| value == sort);
        }
        let (patterns, sorts) = (self.args(pattern), self.args(sort));
        self.kind(pattern) == self.kind(sort)
            && patterns.len() == sorts.len()
            && patterns
                .iter()
                .zip(sorts)
                .all(|(&pattern, &sort)| self.unify(pattern, sort, values))
    }

    pub fn instantiate(&mut self, sort: Sort, values: &[(Sort, Sort)]) -> Sort {
        if !self.is_generic(sort) {
            return sort;
        }
        if let Some(&(_, value)) = values.iter().find(|(parameter, _)| *parameter == sort) {
            return value;
        }
        let mut args = self.args(sort).to_vec();
        for arg in &mut args {
            *arg = self.instantiate(*arg, values);
        }
        self.make(self.kind(sort), &args)
    }

    /// Calls `visit` on `sort` and on each sort inside it.
    pub fn each_part(&self, sort: Sort, visit: &mut impl FnMut(Sort)) {
        visit(sort);
        for &arg in self.args(sort) {
            self.each_part(arg, visit);
        }
    }

    /// The sort parameters that occur in `sorts`, each once.
    pub fn parameters(&self, sorts: &[Sort]) -> Vec<Sort> {
        let mut found = Vec::new();
        for &sort in sorts.iter().filter(|&&sort| self.is_generic(sort)) {
            self.each_part(sort, &mut |part| {
                if matches!(self.kind(part), SortKind::Parameter(_)) && !found.contains(&part) {
                    found.push(part);
                }
            });
        }
        found
    }
}
