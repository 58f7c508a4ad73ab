//! Hashes that see no name and no id, and so are the same for any scrambling, on any machine.

use super::key::hash_bytes;
use super::{Op, Sort, SortKind, Sorts, Term, Terms, mix};

impl Terms {
    /// A hash of the operator with its indices, or of the literal.
    pub fn nameless_head(&self, term: Term) -> u64 {
        let head = self.head(term);
        let detail = match head.op {
            Op::Number | Op::Bits => match self
                .as_number(term)
                .or_else(|| self.as_bits(term))
                .unwrap_or_default()
            {
                value if value.to_i64().is_some() => value.to_i64().unwrap_or(0) as u64,
                value => mix(
                    hash_bytes(&value.numer().to_signed_bytes_le()).into(),
                    hash_bytes(&value.denom().to_signed_bytes_le()).into(),
                ),
            },
            Op::Text | Op::Attribute => hash_bytes(self.leaf_text(term).as_bytes()).into(),
            _ => self
                .indices(head)
                .iter()
                .fold(0, |hash, &index| mix(hash, index.into())),
        };
        mix(head.op as u64, detail)
    }
}

impl Sorts {
    /// A number for the outermost constructor of `sort` and its widths. All declared sorts get the same.
    pub fn nameless_kind(&self, sort: Sort) -> u64 {
        match self.kind(sort) {
            SortKind::BitVec(width) => u64::from(width) << 8,
            SortKind::Float(exponent, significand) => {
                u64::from(exponent) << 36 | u64::from(significand) << 8
            }
            SortKind::Array => 10,
            SortKind::Seq => 11,
            SortKind::Map => 12,
            SortKind::User(_) => 13,
            SortKind::Parameter(_) => 14,
            SortKind::Set => 15,
            SortKind::FiniteSet => 16,
            SortKind::Bag => 17,
            SortKind::Tuple => 18,
            SortKind::Nullable => 19,
            SortKind::List => 20,
            SortKind::RegEx => 21,
            SortKind::Character => 22,
            SortKind::FiniteField(_) => 23,
            _ => sort.0.into(),
        }
    }
}
