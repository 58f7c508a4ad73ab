//! Solvers' operators that smelt sort-checks and carries through, and has no rules for.
//!
//! There are more of them than fit in the byte that a term has for its operator. So they share
//! [`Op::Extension`], whose first index says which one is meant. To a pass, each is an uninterpreted function
//! that no model interprets, which is sound whatever the solver takes it to mean.

mod checking;
mod matching;
mod signature;
mod table;

use std::sync::LazyLock;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use signature::Signature;
use table::{ROWS, Row};

use super::{Head, Op, SortKind, Term, Terms};

/// An operator that a solver adds to the standard, and that smelt has no rules for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extension(u32);

/// The indices that an extension's operator takes. An operator without any is written by its bare name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Indices {
    /// Exactly this many numerals.
    Exactly(usize),
    /// Any number of numerals.
    Any,
    /// A position in a tuple.
    OneColumn,
    /// Any number of positions in a tuple.
    Columns,
    /// A position in one tuple and one in another, any number of times.
    ColumnPairs,
    /// A bound, and a weight for each operand. Each is an `i64`, held as its low half and its high half.
    Signed,
    /// Indices that smelt has made up, and that the script does not write as numerals.
    Encoded,
}

/// The row of each operator. Few scripts need it or the signatures, so neither is built at start-up.
static OPERATORS: LazyLock<IndexMap<&str, &Row, FxBuildHasher>> = LazyLock::new(|| {
    ROWS.iter()
        .flat_map(|row| row.names.split(' ').map(move |name| (name, row)))
        .collect()
});
static SIGNATURES: LazyLock<Vec<Vec<Signature>>> = LazyLock::new(|| {
    let parse = |row: &&Row| {
        row.signatures
            .split_terminator('|')
            .map(Signature::parse)
            .collect()
    };
    OPERATORS.values().map(parse).collect()
});

impl Extension {
    /// A term at another sort that z3 takes for the same. It is written as its operand alone.
    pub const CAST: Self = Self(0);
    /// An element of a finite field. Its indices are 1 if it is negative or else 0, then its digits to the base 2^32,
    /// from the lowest.
    pub const FIELD_LITERAL: Self = Self(1);
    /// `(_ map op)` for a theory's operator. The indices are the position of `op` in [`Op::ALL`], then the indices of
    /// `op`.
    pub const MAP: Self = Self(2);
    const LIFT: Self = Self(3);

    /// The operator that scripts call `name`, with or without indices.
    pub fn from_name(name: &str) -> Option<Self> {
        OPERATORS
            .get_index_of(name)
            .map(|position| Self(position as u32))
    }

    /// z3's algebraic number. Its one index is the `Name` of its text after `root-obj`.
    pub fn algebraic_number() -> Self {
        Self::from_name("root-obj").expect("it is in the table")
    }

    /// The operator that `name` is when it stands without indices.
    pub fn plain(name: &str) -> Option<Self> {
        Self::from_name(name).filter(|extension| extension.takes(0))
    }

    /// The names that stand without indices.
    pub fn plain_names() -> impl Iterator<Item = &'static str> {
        OPERATORS
            .keys()
            .copied()
            .filter(|name| Self::plain(name).is_some())
    }

    /// The name by which scripts call the operator.
    pub fn name(self) -> &'static str {
        OPERATORS
            .get_index(self.0 as usize)
            .map_or(Op::Extension.name(), |(name, _)| name)
    }

    /// Which indices the operator takes.
    pub(crate) fn indices(self) -> Indices {
        OPERATORS[self.0 as usize].indices
    }

    /// Whether a script may write this many numerals as its indices.
    pub fn takes(self, count: usize) -> bool {
        match self.indices() {
            Indices::Exactly(expected) => count == expected,
            Indices::OneColumn => count == 1,
            Indices::Any | Indices::Columns => true,
            Indices::ColumnPairs => count.is_multiple_of(2),
            Indices::Signed | Indices::Encoded => false,
        }
    }

    fn signatures(self) -> &'static [Signature] {
        &SIGNATURES[self.0 as usize]
    }

    /// Whether the operator is a constant of several sorts, which is written with `as`.
    pub fn is_ascribed(self) -> bool {
        self.signatures()
            .iter()
            .any(|signature| signature.operands.is_empty() && signature.result.has_variable())
    }
}

impl Terms {
    pub(crate) fn extension_head(&mut self, extension: Extension, indices: &[u32]) -> Head {
        self.notation.has_extensions = true;
        self.notation.has_casts |= extension == Extension::CAST;
        self.notation.has_set_universe |=
            matches!(extension.name(), "set.universe" | "set.complement");
        self.indexed(Op::Extension, &[&[extension.0], indices].concat())
    }

    /// `term` at a sort that z3 takes for its own: a set for an array, or the reverse.
    #[doc(hidden)]
    pub fn cast(&mut self, term: Term, sort: super::Sort) -> Term {
        if self.sort(term) == sort {
            return term;
        }
        let head = self.extension_head(Extension::CAST, &[]);
        self.intern(head, sort, &[term])
    }

    /// Whether some set is used as an array. cvc5 reads the sort `Set` too, but means finite sets by it.
    #[doc(hidden)]
    pub fn has_z3_sets(&self) -> bool {
        self.notation.has_casts
    }

    /// The name of the operator of `term`, whether that is an [`Op`] or an [`Extension`].
    pub fn operator_name(&self, term: Term) -> &'static str {
        self.extension(self.head(term))
            .map_or(self.op(term).name(), |(extension, _)| extension.name())
    }

    /// The indices of the operator of `term`, whether that is an [`Op`] or an [`Extension`].
    pub fn own_indices(&self, term: Term) -> &[u32] {
        self.extension(self.head(term))
            .map_or(self.indices_of(term), |(_, indices)| indices)
    }

    /// Whether `term` is a set in a script that uses cvc5's universe set. That includes every constant of its
    /// sort, so a pass must not remove one.
    #[inline]
    pub(crate) fn is_in_set_universe(&self, term: Term) -> bool {
        self.notation.has_set_universe && self.sorts.kind(self.sort(term)) == SortKind::Set
    }

    /// The operator of an [`Op::Extension`], and its own indices. A plugin may make up a head that has none.
    pub(crate) fn extension(&self, head: Head) -> Option<(Extension, &[u32])> {
        match (head.op, self.indices(head)) {
            (Op::Extension, [position, indices @ ..]) if (*position as usize) < OPERATORS.len() => {
                Some((Extension(*position), indices))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_has_one_row_and_the_constants_point_at_theirs() {
        assert_eq!(
            OPERATORS.len(),
            ROWS.iter()
                .map(|row| row.names.split(' ').count())
                .sum::<usize>()
        );
        let constants = [
            Extension::CAST,
            Extension::FIELD_LITERAL,
            Extension::MAP,
            Extension::LIFT,
        ];
        assert_eq!(
            constants.map(Extension::name),
            ["<cast>", "<field-literal>", "map", "nullable.lift"]
        );
        assert!(
            SIGNATURES[constants.len()..]
                .iter()
                .all(|signatures| !signatures.is_empty())
        );
    }
}
