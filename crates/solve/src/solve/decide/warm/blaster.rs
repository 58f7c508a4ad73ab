//! Turns formulas into circuits one at a time, and keeps the bits of each term for the formulas that follow.
//!
//! Every value is a word: a formula has one bit, and an array has the words of all its cells. Applications, reads of
//! large arrays and wide products get fresh bits, which are [refined](super::refinement) later. Constants of an uninterpreted sort may only be arguments. Nothing then forces two of them
//! to be equal, so they are all taken to differ, which no model can be the worse for.

use rustc_hash::FxHashMap;

use super::model::Model;
use super::refinement::{Abstraction, Application, Function, is_wide_product};
use smelt_core::analysis::gates_for;
use smelt_core::error::Result;
use smelt_core::term::{Op, Sort, SortKind, SymbolKind, Term, Terms, Theory};
use smelt_core::toolkit::{Gates, Simplifier, Word, is_connective};

/// An array of more bits is better left to a solver that reasons about single reads.
const MAX_ARRAY_BITS: u64 = 4096;

fn function(terms: &Terms, application: Term) -> Function {
    let args = terms.args(application);
    let head = if terms.op(application) == Op::Select {
        args[0]
    } else {
        application
    };
    let elements = args.iter().filter(|&&arg| is_element(terms, arg));
    (terms.head(head).symbol(), elements.copied().collect())
}

#[derive(Default)]
pub struct Blaster {
    words: FxHashMap<Term, Word>,
    abstraction: Abstraction,
    /// How many applications of each function have been estimated.
    estimated: FxHashMap<Function, u64>,

    simplifier: Simplifier,
}

/// How many bits a value of `sort` has, if it has a fixed number.
fn width(terms: &Terms, sort: Sort) -> Option<u64> {
    let scalar = |sort| match terms.sorts.kind(sort) {
        SortKind::Bool => Some(1),
        SortKind::BitVec(width) => Some(u64::from(width)),
        _ => None,
    };
    if terms.sorts.kind(sort) != SortKind::Array {
        return scalar(sort);
    }
    let (&[index], element) = terms.sorts.array(sort)? else {
        return None;
    };
    let cells = 1_u64.checked_shl(terms.sorts.width(index)?)?;
    cells
        .checked_mul(scalar(element)?)
        .filter(|&bits| bits <= MAX_ARRAY_BITS)
}

/// Whether `term` is a constant of an uninterpreted sort.
fn is_element(terms: &Terms, term: Term) -> bool {
    let sort = terms.sort(term);
    terms.free_constant(term).is_some()
        && matches!(terms.sorts.kind(sort), SortKind::User(_))
        && terms.constructors(sort).is_empty()
}

/// Whether `term` is an array of too many bits for a word. It can only be read.
pub fn is_large_array(terms: &Terms, term: Term) -> bool {
    terms.sorts.kind(terms.sort(term)) == SortKind::Array
        && width(terms, terms.sort(term)).is_none()
}

pub fn is_large_read(terms: &Terms, term: Term) -> bool {
    terms
        .matches(term, Op::Select)
        .is_some_and(|[array, _]| is_large_array(terms, array))
}

fn is_large_constant(terms: &Terms, term: Term) -> bool {
    terms.free_constant(term).is_some() && is_large_array(terms, term)
}

/// Whether `term` is a free constant, or a free function of elements alone. No lemma ties such a term to another.
pub fn is_unknown(terms: &Terms, term: Term) -> bool {
    terms.applied(term, SymbolKind::Declared).is_some()
        && !is_element(terms, term)
        && !is_large_array(terms, term)
        && terms.args(term).iter().all(|&arg| is_element(terms, arg))
}

/// About how many gates `term` takes without its operands and lemmas, or `None` if it has no circuit.
fn size(terms: &Terms, term: Term) -> Option<u64> {
    if is_element(terms, term) || is_large_constant(terms, term) {
        return Some(0);
    }
    let bits = width(terms, terms.sort(term))?;
    let args = terms.args(term);
    let op = terms.op(term);
    if op == Op::Apply {
        let symbol = terms.applied(term, SymbolKind::Declared)?;
        let has_large_array = args.iter().any(|&arg| is_large_array(terms, arg));
        return (!terms.info(symbol).generic && !has_large_array).then_some(bits);
    }
    if is_large_read(terms, term) {
        return width(terms, terms.sort(args[1])).map(|_| bits);
    }
    let mut operand_bits = 0;
    for &arg in args {
        operand_bits += width(terms, terms.sort(arg))?;
    }
    match op {
        Op::Bits => Some(0),
        Op::Select | Op::Store | Op::ConstArray => Some(operand_bits.max(bits)),
        Op::Eq | Op::Ite => Some(operand_bits / 2),
        Op::Distinct => Some(operand_bits * args.len() as u64 / 2),
        Op::Annotated => None,
        _ if is_connective(terms, term) => Some(1),
        _ if op.theory() == Theory::BitVectors => Some(gates_for(terms, term)),
        _ => None,
    }
}

impl Blaster {
    /// About how many gates `term` may add to those of the terms estimated before it, or `None` if it has no circuit. This
    /// counts every lemma that a model could ask for: where those are many, an SMT solver does better.
    pub fn estimate(&mut self, terms: &Terms, term: Term) -> Option<u64> {
        let own = size(terms, term)?;
        if !(terms.op(term) == Op::Apply || is_large_read(terms, term))
            || terms.args(term).is_empty()
        {
            return Some(own);
        }
        let widths = terms
            .args(term)
            .iter()
            .filter_map(|&arg| width(terms, terms.sort(arg)));
        let earlier = self.estimated.entry(function(terms, term)).or_default();
        let lemmas = *earlier * (own + widths.sum::<u64>());
        *earlier += 1;
        Some(own + lemmas)
    }

    /// Whether each model of the circuits is one of the terms.
    pub fn is_exact(&self) -> bool {
        self.abstraction.is_exact()
    }

    /// The lemmas about the terms `in_force` that `model` violates.
    pub fn lemmas(
        &mut self,
        terms: &mut Terms,
        in_force: &[Term],
        model: &mut Model,
    ) -> Result<Vec<Term>> {
        self.abstraction.lemmas(terms, in_force, &self.words, model)
    }

    pub fn word(&self, term: Term) -> Option<&Word> {
        self.words.get(&term)
    }

    /// Gives `unknown`, which has no bits yet, those of `value`.
    pub fn define(&mut self, unknown: Term, value: Term) {
        debug_assert!(self.word(unknown).is_none());
        self.words.insert(unknown, self.words[&value].clone());
    }

    /// Gives `term` its bits. Its operands have theirs, and it has an [estimate](Self::estimate). `None` if its operator has no circuit.
    pub fn add(&mut self, terms: &mut Terms, term: Term) -> Option<()> {
        let word = match terms.op(term) {
            Op::Apply if is_element(terms, term) || is_large_constant(terms, term) => Word::new(),
            op if op == Op::Apply || is_large_read(terms, term) => self.application(terms, term)?,
            _ if is_wide_product(terms, term) => {
                self.abstraction.products.insert(term);
                fresh_bits(terms, term)?
            }
            _ => self.operation(terms, term)?,
        };
        self.words.insert(term, word);
        Some(())
    }

    fn application(&mut self, terms: &mut Terms, term: Term) -> Option<Word> {
        let result = fresh_bits(terms, term)?;
        if !is_unknown(terms, term) {
            let arguments = terms
                .args(term)
                .iter()
                .flat_map(|arg| &self.words[arg])
                .copied()
                .collect();
            let application = Application {
                function: function(terms, term),
                arguments,
                result: result.clone(),
            };
            self.abstraction.applications.insert(term, application);
        }
        Some(result)
    }

    fn operation(&mut self, terms: &mut Terms, term: Term) -> Option<Word> {
        let head = terms.head(term);
        let bits = width(terms, terms.sort(term))? as usize;
        let args = terms.args(term);
        let operands: Vec<_> = args.iter().map(|arg| &self.words[arg][..]).collect();

        let is_connective = is_connective(terms, term);
        let mut gates = Gates(terms);
        match (head.op, &operands[..]) {
            (Op::Ite, _) => gates.operation(term, &operands),
            (Op::Select, [array, index]) => Some(read(&mut gates, array, index)),
            (Op::Store, [array, index, value]) => Some(write(&mut gates, array, index, value)),
            (Op::ConstArray, [value]) => Some(value.repeat(bits / value.len())),
            _ if is_connective => Some(vec![self.simplifier.rebuild(
                terms,
                term,
                &operands.concat(),
            )]),
            _ => gates.operation(term, &operands),
        }
    }
}

fn fresh_bits(terms: &mut Terms, term: Term) -> Option<Word> {
    let bits = 0..width(terms, terms.sort(term))?;
    Some(
        bits.map(|_| terms.fresh_constant("bit", Sort::BOOL))
            .collect(),
    )
}

/// The cell at `index`, by a tree of multiplexers.
fn read(gates: &mut Gates, array: &[Term], index: &[Term]) -> Word {
    let mut cells = array.to_vec();
    for &bit in index.iter().rev() {
        let (low, high) = cells.split_at(cells.len() / 2);
        cells = gates.choose(bit, high, low);
    }
    cells
}

/// The array with `value` in the cell at `index`.
fn write(gates: &mut Gates, array: &[Term], index: &[Term], value: &[Term]) -> Word {
    // Whether the index is that of each cell, decoded from its highest bit down.
    let mut is_written = vec![Term::TRUE];
    for &bit in index.iter().rev() {
        let signs = [gates.not(bit), bit];
        let halves = is_written
            .iter()
            .flat_map(|&above| signs.map(|sign| (above, sign)));
        is_written = halves.map(|(above, sign)| gates.and(above, sign)).collect();
    }
    let cells = array.chunks(value.len()).zip(is_written);
    cells
        .flat_map(|(cell, is_written)| gates.choose(is_written, value, cell))
        .collect()
}
