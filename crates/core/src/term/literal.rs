//! Literals: numbers, bit-vector values and texts.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::intern::IdSet;
use super::{Head, Name, Op, Rational, Sort, Term, Terms, mix};

/// Natural numbers below this are the data of their head; the rest are this plus an index into [`Numbers`].
const BOXED: u32 = 1 << 31;

/// The numbers that do not fit into a head, each once.
#[derive(Clone, Debug)]
pub struct Numbers {
    boxes: Vec<Number>,
    /// The indices into `boxes`, each plus one, by the hashes of their values.
    set: IdSet,
}

#[derive(Clone, Debug)]
struct Number {
    value: Rational,
    /// The first literal with this value, or 0.
    leaf: Term,
}

impl Default for Numbers {
    fn default() -> Self {
        Self {
            boxes: Vec::new(),
            set: IdSet::with_capacity(16),
        }
    }
}

impl Numbers {
    /// The data of a head that stands for `value`.
    #[inline]
    fn data(&mut self, value: Rational) -> u32 {
        if let Some(Ok(small @ ..BOXED)) = value.to_i64().map(u32::try_from) {
            return small;
        }
        let hash = mix(FxBuildHasher.hash_one(&value), 0) as u32;
        let is_value = |id| self.boxes[id as usize - 1].value == value;
        let id = self.set.find(hash, is_value).unwrap_or_else(|vacancy| {
            let leaf = Term::default();
            self.boxes.push(Number { value, leaf });
            self.set.fill(vacancy, hash, self.boxes.len() as u32);
            self.boxes.len() as u32
        });
        BOXED + id - 1
    }

    #[inline]
    fn value(&self, data: u32) -> Rational {
        match data.checked_sub(BOXED) {
            Some(index) => self.boxes[index as usize].value.clone(),
            None => i64::from(data).into(),
        }
    }

    /// Where the first literal with `data` is remembered, if its number has a box.
    #[inline]
    pub fn leaf(&mut self, data: u32) -> Option<&mut Term> {
        let index = data.checked_sub(BOXED)?;
        Some(&mut self.boxes[index as usize].leaf)
    }

    /// How many nodes the literal with `data` counts as.
    #[inline]
    pub fn weight(&self, data: u32) -> u64 {
        match data.checked_sub(BOXED) {
            Some(index) => 1 + self.boxes[index as usize].value.bits() / 128,
            None => 1,
        }
    }
}

impl Terms {
    #[inline]
    fn literal(&mut self, op: Op, value: Rational, sort: Sort) -> Term {
        let data = self.numbers.data(value);
        self.intern(Head::new(op, data), sort, &[])
    }

    /// A literal of sort Int or Real.
    #[inline]
    pub fn number(&mut self, value: Rational, sort: Sort) -> Term {
        self.literal(Op::Number, value, sort)
    }

    /// A literal of sort Int.
    pub fn int(&mut self, value: i64) -> Term {
        self.number(value.into(), Sort::INT)
    }

    /// A bit-vector literal; `value` is at least 0 and less than 2 to the `width`.
    pub fn bits(&mut self, value: Rational, width: u32) -> Term {
        let sort = self.sorts.bit_vec(width);
        self.literal(Op::Bits, value, sort)
    }

    /// The value of an Int or Real literal.
    #[inline]
    pub fn as_number(&self, term: Term) -> Option<Rational> {
        let Head { op, data } = self.head(term);
        (op == Op::Number).then(|| self.numbers.value(data))
    }

    /// The bit-vector literal with these bits, of which the least significant comes first.
    pub fn word_of(&mut self, bits: &[bool]) -> Term {
        let digits: Vec<_> = bits.iter().map(|&bit| u8::from(bit)).collect();
        let value = num_bigint::BigUint::from_radix_le(&digits, 2).expect("they are binary digits");
        self.bits(Rational::from_integer(value.into()), bits.len() as u32)
    }

    /// The unsigned value of a bit-vector literal.
    #[inline]
    pub fn as_bits(&self, term: Term) -> Option<Rational> {
        let Head { op, data } = self.head(term);
        (op == Op::Bits).then(|| self.numbers.value(data))
    }

    /// A leaf that holds text: a string literal as it is written between its quotes, or an attribute.
    pub fn text_leaf(&mut self, op: Op, text: &str, sort: Sort) -> Term {
        let name = self.names.intern(text);
        self.intern(Head::new(op, name.0), sort, &[])
    }

    /// The text of a leaf that [`Terms::text_leaf`] has made.
    pub fn leaf_text(&self, term: Term) -> &str {
        self.names.text(Name(self.head(term).data))
    }
}
