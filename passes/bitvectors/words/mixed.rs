//! Linear combinations of bitwise operators, known as mixed Boolean-arithmetic expressions.
//!
//! ```text
//! (bvadd (bvxor x y) (bvmul #x02 (bvand x y)))   =>   (bvadd x y)
//! ```
//!
//! Such a term is the sum, over all positions, of 2 to the position times a number that depends only on the leaves' bits
//! there. The table of these numbers so determines the term (Zhou and others, 2007). A term is written anew from its
//! table only where that takes fewer operators.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::width_of;
use smelt_core::term::{Op, Term, Terms};
use smelt_core::toolkit::{Builder, Fuel, ones};

const MAX_LEAVES: usize = 4;

struct Table {
    /// The subterms that are not looked into, in order.
    leaves: Vec<Term>,
    /// The number for each row, in which bit `i` is that of leaf `i`, modulo 2 to the width.
    rows: Vec<BigInt>,
    /// How many operators the term has above its leaves, written as a tree.
    operators: usize,
    has_logic: bool,
    has_arithmetic: bool,
}

impl Table {
    fn leaf(term: Term) -> Self {
        Self::plain(vec![term], vec![0.into(), 1.into()])
    }

    fn plain(leaves: Vec<Term>, rows: Vec<BigInt>) -> Self {
        Self {
            leaves,
            rows,
            operators: 0,
            has_logic: false,
            has_arithmetic: false,
        }
    }

    fn is_bitwise(&self) -> bool {
        self.rows.iter().all(|row| row.is_zero() || row.is_one())
    }

    /// The number in `row` of a table over `leaves`, which include its own.
    fn at(&self, leaves: &[Term], row: usize) -> &BigInt {
        let bit = |leaf| row >> leaves.binary_search(leaf).expect("it is included") & 1;
        &self.rows[self
            .leaves
            .iter()
            .rfold(0, |own, leaf| own << 1 | bit(leaf))]
    }
}

pub struct Mixed {
    tables: FxHashMap<Term, Rc<Table>>,
    fuel: Fuel,
}

impl Mixed {
    pub fn new(fuel: Fuel) -> Self {
        Self {
            tables: FxHashMap::default(),
            fuel,
        }
    }

    pub fn rewrite(&mut self, builder: &mut Builder<'_>, term: Term) -> Option<Term> {
        let terms = builder.terms();
        if let Some(sides) = terms.matches::<2>(term, Op::Eq) {
            let difference = self.combined(terms, Op::BvSub, &sides)?;
            let is_constant = difference.rows.iter().all(|row| *row == difference.rows[0]);
            return (difference.has_logic && is_constant)
                .then(|| difference.rows[0].is_zero().into());
        }
        let table = self.combined(terms, terms.op(term), terms.args(term))?;
        let width = terms.width(term);
        let shorter =
            (table.has_logic && table.has_arithmetic).then(|| written(builder, &table, width));
        let Some((image, _)) = shorter.filter(|&(_, operators)| operators < table.operators) else {
            self.tables.insert(term, Rc::new(table));
            return None;
        };
        // The image may have lost leaves, which must not come back where they are out of scope. So it gets a table of its own.
        let terms = builder.terms();
        let table = self.combined(terms, terms.op(image), terms.args(image));
        self.tables
            .extend(table.map(|table| (image, Rc::new(table))));
        Some(image)
    }

    fn table(&self, terms: &Terms, term: Term) -> Rc<Table> {
        // All ones, which has 1 in each row, is -1.
        let constant =
            |value: BigInt| Table::plain(Vec::new(), vec![-value & ones(terms.width(term))]);
        match terms.as_bits(term) {
            Some(value) => Rc::new(constant(value.numer())),
            None => self
                .tables
                .get(&term)
                .cloned()
                .unwrap_or_else(|| Rc::new(Table::leaf(term))),
        }
    }

    fn combined(&mut self, terms: &Terms, op: Op, args: &[Term]) -> Option<Table> {
        let is_logic = matches!(op, Op::BvAnd | Op::BvOr | Op::BvXor);
        let is_linear = matches!(
            op,
            Op::BvAdd | Op::BvSub | Op::BvNeg | Op::BvNot | Op::BvMul
        );
        if !(is_logic || is_linear) || args.len() > 1 << MAX_LEAVES || self.fuel.is_empty() {
            return None;
        }
        let mask = ones(width_of(terms, args[0])?);
        let mut operands: Vec<_> = args.iter().map(|&arg| self.table(terms, arg)).collect();
        for (operand, &arg) in operands.iter_mut().zip(args) {
            if is_logic && !operand.is_bitwise() {
                *operand = Rc::new(Table::leaf(arg));
            }
        }
        let mut leaves: Vec<_> = operands.iter().flat_map(|it| it.leaves.clone()).collect();
        leaves.sort_unstable();
        leaves.dedup();
        let unknowns = operands.iter().filter(|it| !it.leaves.is_empty()).count();
        if leaves.len() > MAX_LEAVES || (op == Op::BvMul && (unknowns != 1 || args.len() != 2)) {
            return None;
        }
        self.fuel.try_spend(args.len() << leaves.len())?;

        let number = |row| {
            let mut numbers = operands.iter().map(|operand| operand.at(&leaves, row));
            let first = numbers.next().expect("it has an operand").clone();
            let number = match op {
                Op::BvNeg => -first,
                Op::BvNot => 1 - first,
                Op::BvAdd => numbers.fold(first, |a, b| a + b),
                Op::BvSub => numbers.fold(first, |a, b| a - b),
                // The row of the literal has its negative.
                Op::BvMul => numbers.fold(-first, |a, b| a * b),
                Op::BvAnd => numbers.fold(first, |a, b| a & b),
                Op::BvOr => numbers.fold(first, |a, b| a | b),
                _ => numbers.fold(first, |a, b| a ^ b),
            };
            number & &mask
        };
        let own = args.len().max(2) - 1;
        Some(Table {
            rows: (0..1 << leaves.len()).map(number).collect(),
            leaves,
            operators: operands
                .iter()
                .fold(own, |sum, it| sum.saturating_add(it.operators)),
            has_logic: is_logic || operands.iter().any(|it| it.has_logic),
            has_arithmetic: (is_linear && op != Op::BvNot)
                || operands.iter().any(|it| it.has_arithmetic),
        })
    }
}

/// A term with this table, and the number of its operators.
fn written(builder: &Builder<'_>, table: &Table, width: u32) -> (Term, usize) {
    let rows: Vec<_> = table
        .rows
        .iter()
        .map(|row| u8::try_from(row).unwrap_or(u8::MAX))
        .collect();
    match rows[..] {
        [0, 1, 1, 0] => return (builder.apply(Op::BvXor, &table.leaves), 1),
        [0, 1, 1, 1] => return (builder.apply(Op::BvOr, &table.leaves), 1),
        _ => {}
    }
    // The Möbius transform gives the coefficient of each conjunction of leaves.
    let mut coefficients = table.rows.clone();
    for bit in (0..table.leaves.len()).map(|leaf| 1 << leaf) {
        for row in (0..coefficients.len()).filter(|row| row & bit != 0) {
            coefficients[row] = (&coefficients[row] - &coefficients[row ^ bit]) & ones(width);
        }
    }
    let mut sum = builder.literal(-&coefficients[0] & ones(width), width);
    let mut operators = usize::from(!coefficients[0].is_zero());
    for (row, coefficient) in coefficients
        .iter()
        .enumerate()
        .skip(1)
        .filter(|(_, it)| !it.is_zero())
    {
        let leaves = table
            .leaves
            .iter()
            .enumerate()
            .filter(|(at, _)| row >> at & 1 == 1);
        let conjunction = leaves
            .map(|(_, &leaf)| leaf)
            .reduce(|a, b| builder.apply(Op::BvAnd, &[a, b]));
        let factors = [
            conjunction.expect("the row is not 0"),
            builder.literal(coefficient.clone(), width),
        ];
        sum = builder.apply(Op::BvAdd, &[sum, builder.apply(Op::BvMul, &factors)]);
        operators += row.count_ones() as usize + usize::from(!coefficient.is_one());
    }
    (sum, operators.saturating_sub(1))
}
