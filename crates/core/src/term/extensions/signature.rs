//! The notation of signatures, such as `a (Set a) -> Bool`.
//!
//! Operands stand before the arrow. A sort is written as in SMT-LIB, and may have these in it:
//!
//! | | stands for |
//! |---|---|
//! | `a`, `b` | any sort, the same throughout |
//! | `v`, `k` | any bit-vector sort, any finite field |
//! | `P*` | any number of `P` |
//! | `..x`, `..y` | any list of sorts, the same throughout |
//! | `reversed.x`, `picked.x` | that list backwards, and its members at the operator's indices |
//! | `(Function P... Q)` | a map, as cvc5 has it, or an array, as z3 does |
//! | `Bit`, `CodePoint` | bit-vectors of 1 and of 18 bits |
//! | `BitPerOperand`, `IndexedFloat` | a result whose widths are the number of operands, or the indices |
//!
//! A list has at most one item whose length is open, unless it is part of the result.

use crate::term::{Sort, SortKind};

/// The bits of a character in z3.
const CODE_POINT_BITS: u32 = 18;

pub struct Signature {
    pub operands: Vec<Item>,
    pub result: Item,
}

/// A member of a list of sorts, or a run of members.
pub struct Item {
    pub shape: Shape,
    /// How messages describe the item.
    pub text: &'static str,
}

pub enum Shape {
    Sort(Sort),
    Variable(char),
    Applied(SortKind, Vec<Item>),
    Function(Vec<Item>),
    BitPerOperand,
    IndexedFloat,
    Repeated(Box<Item>),
    List(char),
    Reversed(char),
    Picked(char),
}

impl Item {
    pub fn is_run(&self) -> bool {
        matches!(
            self.shape,
            Shape::Repeated(_) | Shape::List(_) | Shape::Reversed(_) | Shape::Picked(_)
        )
    }

    pub fn has_variable(&self) -> bool {
        match &self.shape {
            Shape::Variable(_) => true,
            Shape::Applied(_, parts) => parts.iter().any(Item::has_variable),
            _ => false,
        }
    }
}

impl Signature {
    /// Reads a signature of the table. It panics on a mistake, since no user writes this text.
    pub fn parse(text: &'static str) -> Self {
        let (mut operands, mut result) = text.split_once("->").expect("a signature has an arrow");
        Self {
            operands: items(&mut operands),
            result: items(&mut result).pop().expect("a signature has a result"),
        }
    }
}

/// Takes items off `rest`, up to a `)` or its end.
fn items(rest: &mut &'static str) -> Vec<Item> {
    let mut items = Vec::new();
    loop {
        *rest = rest.trim_start();
        if rest.is_empty() || rest.starts_with(')') {
            return items;
        }
        let start = *rest;
        let shape = shape(rest);
        let text = match shape {
            Shape::Variable('v') => "a bit-vector",
            Shape::Variable('k') => "an element of a finite field",
            _ => &start[..start.len() - rest.len()],
        };
        let mut item = Item { shape, text };
        if let Some(after) = rest.strip_prefix('*') {
            *rest = after;
            item = Item {
                shape: Shape::Repeated(Box::new(item)),
                text,
            };
        }
        items.push(item);
    }
}

fn word(rest: &mut &'static str) -> &'static str {
    let (word, after) = rest.split_at(rest.find([' ', ')', '*']).unwrap_or(rest.len()));
    *rest = after;
    word
}

fn shape(rest: &mut &'static str) -> Shape {
    let word = word(rest);
    if let Some(name) = word.strip_prefix('(') {
        let parts = items(rest);
        *rest = rest.strip_prefix(')').expect("parentheses match");
        return match name {
            "Function" => Shape::Function(parts),
            _ => Shape::Applied(SortKind::from_name(name).expect("a sort's name"), parts),
        };
    }
    let letter = word.chars().next_back().expect("a word has a letter");
    match word {
        "Bool" => Shape::Sort(Sort::BOOL),
        "Int" => Shape::Sort(Sort::INT),
        "Real" => Shape::Sort(Sort::REAL),
        "String" => Shape::Sort(Sort::STRING),
        "RoundingMode" => Shape::Sort(Sort::ROUNDING_MODE),
        "Unicode" => Shape::Applied(SortKind::Character, Vec::new()),
        "Bit" => Shape::Applied(SortKind::BitVec(1), Vec::new()),
        "CodePoint" => Shape::Applied(SortKind::BitVec(CODE_POINT_BITS), Vec::new()),
        "BitPerOperand" => Shape::BitPerOperand,
        "IndexedFloat" => Shape::IndexedFloat,
        "a" | "b" | "v" | "k" => Shape::Variable(letter),
        "..x" | "..y" => Shape::List(letter),
        "reversed.x" => Shape::Reversed(letter),
        "picked.x" => Shape::Picked(letter),
        _ => panic!("`{word}` has no meaning in a signature"),
    }
}
