//! Arrays of arrays, which stand for an array with any number of indices. With no index, the nest is its one element.

use super::{Op, Sort, SortKind, Term, Terms};

impl Terms {
    /// The element of `array` at `indices`, one for each level.
    pub fn select_nested(&mut self, array: Term, indices: &[Term]) -> Term {
        indices.iter().fold(array, |array, &index| {
            self.make(Op::Select, &[array, index])
        })
    }

    /// `array` with `value` at `indices`, one for each level.
    pub fn store_nested(&mut self, array: Term, indices: &[Term], value: Term) -> Term {
        (0..indices.len()).rfold(value, |value, level| {
            let row = self.select_nested(array, &indices[..level]);
            self.make(Op::Store, &[row, indices[level], value])
        })
    }

    /// The array that has `body` at the values of `variables`, one for each level.
    pub fn lambda_nested(&mut self, variables: &[Term], body: Term) -> Term {
        variables.iter().rfold(body, |body, &variable| {
            let sort = self
                .sorts
                .make(SortKind::Array, &[self.sort(variable), self.sort(body)]);
            self.intern(Op::Lambda.into(), sort, &[variable, body])
        })
    }

    /// The array of `sort` that has `value` everywhere. This recurses on the sort.
    pub fn constant_nested(&mut self, sort: Sort, value: Term) -> Term {
        if sort == self.sort(value) {
            return value;
        }
        let row = self.constant_nested(self.sorts.args(sort)[1], value);
        self.intern(Op::ConstArray.into(), sort, &[row])
    }
}
