//! Matches the sorts of an application against one signature. Recursion follows the signature, which is shallow.

use super::Indices;
use super::signature::{Item, Shape, Signature};
use crate::term::{Expected, Sort, SortError, SortKind, Terms};

pub struct Matcher<'a> {
    terms: &'a mut Terms,
    indices: &'a [u32],
    operands: &'a [Sort],
    bindings: Vec<Binding>,
}

/// What a letter stands for: one sort, or a list.
struct Binding {
    letter: char,
    sorts: Vec<Sort>,
}

/// How many of `available` sorts the run among `items` takes, or `None` if the number cannot fit.
fn run_length(items: &[Item], available: usize) -> Option<usize> {
    let spare = available.checked_sub(single_items(items))?;
    (spare == 0 || items.iter().any(Item::is_run)).then_some(spare)
}

fn single_items(items: &[Item]) -> usize {
    items.iter().filter(|item| !item.is_run()).count()
}

impl<'a> Matcher<'a> {
    pub fn new(terms: &'a mut Terms, indices: &'a [u32], operands: &'a [Sort]) -> Self {
        Self {
            terms,
            indices,
            operands,
            bindings: Vec::new(),
        }
    }

    /// The sort of the application, which is `given` if the script wrote it with `as`.
    pub fn check(
        mut self,
        signature: &Signature,
        form: Indices,
        given: Option<Sort>,
    ) -> Result<Sort, SortError> {
        self.check_operands(&signature.operands)?;
        self.check_columns(form)?;
        if let Shape::IndexedFloat = signature.result.shape {
            return self.terms.checked_float(self.indices);
        }
        let sort = match (self.single(&signature.result), given) {
            (Some(sort), _) if given.is_none_or(|given| given == sort) => sort,
            (None, Some(given)) if self.matches(&signature.result, &[given]) => given,
            (None, None) => return Err(SortError::Ambiguous),
            _ => return Err(SortError::Ascription),
        };
        self.terms.sorts.check_limits(sort)?;
        Ok(sort)
    }

    fn check_operands(&mut self, items: &[Item]) -> Result<(), SortError> {
        let operands = self.operands;
        let Some(run) = run_length(items, operands.len()) else {
            return Err(SortError::Arity {
                expected: single_items(items),
                or_more: items.iter().any(Item::is_run),
            });
        };
        let mut position = 0;
        for item in items {
            match &item.shape {
                Shape::List(letter) => _ = self.bind(*letter, &operands[position..position + run]),
                Shape::Picked(_) if run != 1 => {
                    return Err(SortError::Arity {
                        expected: items.len(),
                        or_more: false,
                    });
                }
                Shape::Picked(_) => {
                    self.check_columns(Indices::OneColumn)?;
                    self.check_operand(item, position)?;
                }
                Shape::Repeated(each) => {
                    for at in position..position + run {
                        self.check_operand(each, at)?;
                    }
                }
                _ => self.check_operand(item, position)?,
            }
            position += if item.is_run() { run } else { 1 };
        }
        Ok(())
    }

    fn check_operand(&mut self, item: &Item, position: usize) -> Result<(), SortError> {
        let known = self.bindings.len();
        if self.matches(item, &[self.operands[position]]) {
            return Ok(());
        }
        self.bindings.truncate(known);
        let expected = self
            .single(item)
            .map_or(Expected::Kind(item.text), Expected::Sort);
        Err(SortError::Operand { position, expected })
    }

    /// Checks indices that are positions in the lists `x` and `y`.
    fn check_columns(&self, form: Indices) -> Result<(), SortError> {
        let column = |letter, index: u32| self.bound(letter)?.get(index as usize).copied();
        let joins = |pair: &[u32]| {
            column('x', pair[0]).is_some_and(|left| Some(left) == column('y', pair[1]))
        };
        match form {
            Indices::OneColumn | Indices::Columns
                if self.indices.iter().any(|&at| column('x', at).is_none()) =>
            {
                Err(SortError::Indices("indices below the length of the tuple"))
            }
            Indices::ColumnPairs if !self.indices.chunks(2).all(joins) => Err(SortError::Indices(
                "pairs of indices of columns that have one sort",
            )),
            _ => Ok(()),
        }
    }

    fn bound(&self, letter: char) -> Option<&[Sort]> {
        self.bindings
            .iter()
            .find(|binding| binding.letter == letter)
            .map(|binding| &binding.sorts[..])
    }

    /// Lets `letter` stand for `sorts`, unless it stands for something else.
    fn bind(&mut self, letter: char, sorts: &[Sort]) -> bool {
        if let Some(known) = self.bound(letter) {
            return known == sorts;
        }
        self.bindings.push(Binding {
            letter,
            sorts: sorts.to_vec(),
        });
        true
    }

    fn matches(&mut self, item: &Item, sorts: &[Sort]) -> bool {
        match (&item.shape, sorts) {
            (Shape::Variable(letter), &[sort]) => {
                let is_of_class = match letter {
                    'v' => self.terms.sorts.width(sort).is_some(),
                    'k' => matches!(self.terms.sorts.kind(sort), SortKind::FiniteField(_)),
                    _ => true,
                };
                is_of_class && self.bind(*letter, sorts)
            }
            (Shape::List(letter), _) => self.bind(*letter, sorts),
            (Shape::Applied(kind, items), &[sort]) => self
                .terms
                .sorts
                .parts_as(*kind, sort)
                .is_some_and(|parts| self.matches_all(items, &parts)),
            (Shape::Function(items), &[sort]) => {
                let parts = self.terms.sorts.function_parts(sort, items.len() - 1);
                parts.is_some_and(|parts| self.matches_all(items, &parts))
            }
            _ => self.build(item).is_some_and(|built| built == sorts),
        }
    }

    fn matches_all(&mut self, items: &[Item], mut sorts: &[Sort]) -> bool {
        let Some(run) = run_length(items, sorts.len()) else {
            return false;
        };
        for item in items {
            let (own, rest) = sorts.split_at(if item.is_run() { run } else { 1 });
            if !self.matches(item, own) {
                return false;
            }
            sorts = rest;
        }
        true
    }

    fn single(&mut self, item: &Item) -> Option<Sort> {
        self.build(item)?.pop()
    }

    /// The sorts that `item` stands for, if the bindings so far determine them.
    fn build(&mut self, item: &Item) -> Option<Vec<Sort>> {
        match &item.shape {
            Shape::Sort(sort) => Some(vec![*sort]),
            Shape::Variable(letter) | Shape::List(letter) => Some(self.bound(*letter)?.to_vec()),
            Shape::Reversed(letter) => Some(self.bound(*letter)?.iter().rev().copied().collect()),
            Shape::Picked(letter) => {
                let columns = self.bound(*letter)?;
                self.indices
                    .iter()
                    .map(|&at| columns.get(at as usize).copied())
                    .collect()
            }
            Shape::Applied(kind, items) => {
                let mut parts = Vec::new();
                for part in items {
                    parts.extend(self.build(part)?);
                }
                Some(vec![self.terms.sorts.make(*kind, &parts)])
            }
            Shape::BitPerOperand => Some(vec![
                self.terms
                    .checked_bit_vec(self.operands.len() as u64)
                    .ok()?,
            ]),
            Shape::Function(_) | Shape::IndexedFloat | Shape::Repeated(_) => None,
        }
    }
}
