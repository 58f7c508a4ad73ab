//! Hash-consing by way of operands.
//!
//! A term is filed under its newest operand. Most terms have at most one such parent, which the node itself holds;
//! the others have a small hash table each. Scripts and passes mostly build on recent terms or on a few
//! favourites, so these tables are in the cache, where one table of all terms would miss it at each look-up.

use super::{Head, Op, Signature, Sort, Term, mix};
use crate::pages;

/// The terms that have one term as their newest operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parents(u32);

/// Which of the [`ParentTables`] is meant.
#[derive(Clone, Copy)]
pub struct TableId {
    /// The table has `SMALLEST << class` slots.
    class: usize,
    number: usize,
}

const IS_TABLE: u32 = 1 << 31;
const NUMBER_BITS: u32 = 26;
const SMALLEST: usize = 4;

const _: () = assert!(
    size_of::<Op>() == 1,
    "an exact fingerprint has one byte for it"
);

impl Parents {
    pub const NONE: Self = Self(0);

    #[inline]
    pub fn only(parent: Term) -> Self {
        assert!(parent.0 < IS_TABLE, "a store holds fewer than 2^31 terms");
        Self(parent.0)
    }

    /// The table of several parents, or else the only one.
    #[inline]
    pub fn table(self) -> Result<TableId, Term> {
        if self.0 < IS_TABLE {
            return Err(Term(self.0));
        }
        Ok(TableId {
            class: ((self.0 - IS_TABLE) >> NUMBER_BITS) as usize,
            number: (self.0 % (1 << NUMBER_BITS)) as usize,
        })
    }
}

impl From<TableId> for Parents {
    #[inline]
    fn from(table: TableId) -> Self {
        Self(IS_TABLE | (table.class as u32) << NUMBER_BITS | table.number as u32)
    }
}

impl TableId {
    #[inline]
    fn slots(self) -> std::ops::Range<usize> {
        let size = SMALLEST << self.class;
        self.number * size..(self.number + 1) * size
    }
}

/// A number that tells the parents of one term apart. It is never 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fingerprint(u32);

impl Fingerprint {
    const IS_EXACT: u32 = 1 << 31;
    /// The bits that are left for an operand, after the flag, the operator and the order of the operands.
    const OPERAND_BITS: u32 = 22;

    #[inline]
    pub fn of(head: Head, sort: Sort, args: &[Term]) -> Self {
        // An n-ary operator has no indices, and its operands give it its sort.
        if let (Signature::Nary(..), &[left, right]) = (head.op.rule(), args)
            && left.min(right).0 < 1 << Self::OPERAND_BITS
        {
            debug_assert_eq!(head.data, 0);
            let shape = (head.op as u32) << 1 | u32::from(left < right);
            return Self(Self::IS_EXACT | shape << Self::OPERAND_BITS | left.min(right).0);
        }
        let hash = hash_of(head, sort, args);
        Self((hash & !Self::IS_EXACT).max(1))
    }

    /// Whether no other term with the same newest operand has this fingerprint.
    #[inline]
    pub fn is_exact(self) -> bool {
        self.0 >= Self::IS_EXACT
    }

    /// The first slot to try in a table of `size`.
    #[inline]
    fn home(self, size: usize) -> usize {
        let spread = self.0.wrapping_mul(0x9e37_79b1);
        ((u64::from(spread) * size as u64) >> 32) as usize
    }
}

#[inline]
pub fn hash_of(head: Head, sort: Sort, args: &[Term]) -> u32 {
    let mut state = u64::from(head.data) << 32 | u64::from(sort.0) << 8 | head.op as u64;
    for pair in args.chunks(2) {
        let operands = u64::from(pair[0].0) << 32 | u64::from(pair[pair.len() - 1].0);
        state = mix(state, operands);
    }
    mix(state, args.len() as u64) as u32
}

/// A slot is empty if `id` is 0. The first slot of a table has no fingerprint, and its `id` counts the slots in use.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    fingerprint: Fingerprint,
    id: u32,
}

/// All tables of one size, end to end.
#[derive(Clone, Debug, Default)]
struct Class {
    slots: Vec<Slot>,
    /// The numbers of the tables that have been outgrown.
    free: Vec<u32>,
}

/// The open-addressed tables of all terms with several parents.
#[derive(Clone, Debug, Default)]
pub struct ParentTables {
    classes: [Class; 32],
}

impl ParentTables {
    /// The parent with `fingerprint` that `matches` accepts.
    #[inline(always)]
    pub fn find(
        &self,
        table: TableId,
        fingerprint: Fingerprint,
        matches: impl Fn(Term) -> bool,
    ) -> Option<Term> {
        let slots = &self.classes[table.class].slots[table.slots()];
        let mut at = fingerprint.home(slots.len());
        for _ in 0..slots.len() {
            let slot = slots[at];
            if slot.id == 0 {
                break;
            }
            if slot.fingerprint == fingerprint && matches(Term(slot.id)) {
                return Some(Term(slot.id));
            }
            at = (at + 1) & (slots.len() - 1);
        }
        None
    }

    /// A new table with one parent.
    pub fn start(&mut self, fingerprint: Fingerprint, parent: Term) -> TableId {
        let table = self.allocate(0);
        self.add(table, fingerprint, parent)
    }

    /// Adds a parent that `table` lacks, and says where the table is now.
    #[inline]
    pub fn add(&mut self, mut table: TableId, fingerprint: Fingerprint, parent: Term) -> TableId {
        let slots = self.slots(table);
        // The smallest tables may fill up, since they lie in one cache line.
        if slots[0].id as usize > slots.len() * 5 / 8 + 1 {
            table = self.grow(table);
        }
        let id = parent.0;
        place(self.slots(table), Slot { fingerprint, id });
        table
    }

    #[inline]
    fn slots(&mut self, table: TableId) -> &mut [Slot] {
        &mut self.classes[table.class].slots[table.slots()]
    }

    fn allocate(&mut self, class: usize) -> TableId {
        let Class { slots, free } = &mut self.classes[class];
        let size = SMALLEST << class;
        let number = match free.pop() {
            Some(number) => number as usize,
            None if slots.len() / size == 1 << NUMBER_BITS => return self.allocate(class + 1),
            None => {
                pages::reserve(slots, size);
                slots.resize(slots.len() + size, Slot::default());
                slots.len() / size - 1
            }
        };
        let table = TableId { class, number };
        self.slots(table)[0].id = 1;
        table
    }

    fn grow(&mut self, old: TableId) -> TableId {
        let new = self.allocate(old.class + 1);
        let (smaller, larger) = self.classes.split_at_mut(new.class);
        let old_slots = &mut smaller[old.class].slots[old.slots()];
        let new_slots = &mut larger[0].slots[new.slots()];
        for &slot in &old_slots[1..] {
            if slot.id != 0 {
                place(new_slots, slot);
            }
        }
        old_slots.fill(Slot::default());
        smaller[old.class].free.push(old.number as u32);
        new
    }
}

#[inline]
fn place(slots: &mut [Slot], slot: Slot) {
    let mut at = slot.fingerprint.home(slots.len());
    while slots[at].id != 0 {
        at = (at + 1) & (slots.len() - 1);
    }
    slots[at] = slot;
    slots[0].id += 1;
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use crate::random::Random;
    use crate::term::{Op, Sort, Terms};

    #[test]
    fn terms_are_equal_exactly_when_their_parts_are() {
        let mut random = Random::new(1);
        let mut terms = Terms::default();
        let mut formulas: Vec<_> = (0..30)
            .map(|_| terms.fresh_constant("p", Sort::BOOL))
            .collect();
        let mut known = HashMap::new();
        for _ in 0..200_000 {
            let op = [Op::And, Op::Or, Op::Xor, Op::Eq][random.index(4)];
            // Few operands give large tables and many repeats; many give small tables.
            let choices = [3, 30, formulas.len()][random.index(3)];
            let args: Vec<_> = (0..2 + random.index(2))
                .map(|_| formulas[random.index(choices)])
                .collect();
            let before = terms.len();
            let term = terms.make(op, &args);
            assert_eq!((terms.op(term), terms.args(term)), (op, &args[..]));
            assert_eq!(*known.entry((op as u8, args)).or_insert(term), term);
            if terms.len() > before {
                formulas.push(term);
            }
        }
    }
}
