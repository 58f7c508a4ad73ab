//! Sorts, interned like terms.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Id, Name, Sort, SortError, SortSymbol};
use crate::limits;

/// The outermost constructor of a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SortKind {
    /// The sort of formulas.
    Bool,
    /// The integers, without bounds.
    Int,
    /// The real numbers.
    Real,
    /// Sequences of code points.
    String,
    /// Regular languages over strings.
    RegLan,
    /// The five ways of rounding a floating-point result.
    RoundingMode,
    /// Bit-vectors of this width.
    BitVec(u32),
    /// Floating-point numbers, with the widths of the exponent and of the significand with its hidden bit.
    Float(u32, u32),
    /// An array, whose arguments are the index sorts and then the element sort.
    Array,
    /// Sequences of the one argument, in z3 and cvc5.
    Seq,
    /// The sort `(-> A B)` of functions, which always has two arguments.
    Map,
    /// A declared sort or a datatype.
    User(SortSymbol),
    /// A sort parameter, which stands for any sort.
    Parameter(SortSymbol),
    /// A finite set to cvc5, and an array into Bool to z3.
    Set,
    /// z3's finite sets.
    FiniteSet,
    /// cvc5's multisets.
    Bag,
    /// cvc5's tuples, with an argument for each field.
    Tuple,
    /// cvc5's values that may be null.
    Nullable,
    /// z3's built-in lists.
    List,
    /// z3's regular expressions over sequences other than strings.
    RegEx,
    /// z3's characters.
    Character,
    /// A finite field, with its order in decimal.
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
    /// The kind that is written as `name` before its arguments, such as `Array`. Basic sorts such as `Int` are not
    /// found.
    pub fn from_name(name: &str) -> Option<Self> {
        NAMED_KINDS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, kind)| kind)
    }

    /// The name that [`SortKind::from_name`] takes for this kind, if it takes one.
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
    /// The sort `RegLan` of regular expressions.
    pub const REG_LAN: Sort = Sort(4);
    /// The sort `RoundingMode`.
    pub const ROUNDING_MODE: Sort = Sort(5);

    /// Whether this is Int or Real.
    #[inline]
    pub fn is_numeric(self) -> bool {
        self == Sort::INT || self == Sort::REAL
    }
}

/// Sort parameters, each with the sort that it stands for.
pub type Instantiation = Vec<(Sort, Sort)>;

#[derive(Clone, Copy, Debug)]
struct Measure {
    size: u32,
    depth: u32,
    generic: bool,
}

/// Every sort of a store. Functions here may recurse, since [`Sorts::check_limits`] bounds the depth.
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
    /// The one sort with this kind and these arguments. Neither their number nor the limits are checked.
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

    /// The sort `(_ BitVec width)`. Unlike [`Terms::bit_vec_sort`](super::Terms::bit_vec_sort), it does not check the
    /// width.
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

    /// How many sorts have been made, which is one more than the greatest id.
    pub fn len(&self) -> usize {
        self.sorts.len()
    }

    /// The kind of each sort that has been made, whether or not a command still uses it.
    pub fn kinds(&self) -> impl Iterator<Item = SortKind> {
        self.sorts.iter().map(|&(kind, _)| kind)
    }

    /// Whether any bit-vector sort has been made. If not, a pass on bit-vectors can skip the script.
    pub fn has_bit_vectors(&self) -> bool {
        self.kinds().any(|kind| matches!(kind, SortKind::BitVec(_)))
    }

    /// Whether any floating-point sort has been made. If not, a pass on floats can skip the script.
    pub fn has_floats(&self) -> bool {
        self.kinds().any(|kind| matches!(kind, SortKind::Float(..)))
    }

    /// The outermost constructor of `sort`.
    #[inline]
    pub fn kind(&self, sort: Sort) -> SortKind {
        self.sorts[sort.index()].0
    }

    /// The sorts that `sort` is made of, such as the index and the element of an array.
    #[inline]
    pub fn args(&self, sort: Sort) -> &[Sort] {
        &self.sorts[sort.index()].1
    }

    /// The number of bits, if `sort` is a bit-vector.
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

    /// Fails if `sort` is past [`limits::SORT_SIZE`] or [`limits::SORT_DEPTH`].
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

    /// `sort` with each parameter that `values` lists replaced by its value.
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
