//! The values of words, functions and arrays, from those of their integer images.
//!
//! A function or an array becomes a table of the places at which the output looks at it. So the lifted model has
//! only literals, and no conversion that the input's logic would lack.

use indexmap::{IndexMap, IndexSet};

use smelt_core::term::{Op, Sort, Symbol, Term, Terms};
use smelt_core::toolkit::power_of_two;

/// The images of the places at which the output looks.
#[derive(Default)]
pub struct Places {
    /// The arguments of each function.
    pub arguments: IndexMap<Symbol, IndexSet<Vec<Term>>>,
    /// The indices for each sort of arrays, since arrays that are equal must be so at those of each other.
    pub indices: IndexMap<Sort, IndexSet<Term>>,
}

impl Places {
    /// The definition of `symbol` in terms of its `image`.
    pub fn definition(&self, terms: &mut Terms, symbol: Symbol, image: Symbol) -> Term {
        let sort = terms.info(symbol).sort;
        let sorts = terms.params(symbol).to_vec();
        let params = terms.parameters(symbol);
        let mut rows = Vec::new();
        for arguments in self.arguments.get(&symbol).into_iter().flatten() {
            let mut reduced = Vec::new();
            let mut originals = Vec::new();
            for (&argument, &sort) in arguments.iter().zip(&sorts) {
                reduced.push(in_range(terms, argument, sort));
                originals.push(original(terms, argument, sort));
            }
            let application = terms.make(image, &reduced);
            rows.push((originals, self.value(terms, application, sort)));
        }
        let (_, default) = rows.pop().expect("a symbol that is translated is used");
        let body = terms.look_up(&params, &rows, default);
        terms.definition(symbol, &params, body)
    }

    fn value(&self, terms: &mut Terms, image: Term, sort: Sort) -> Term {
        let Some((&[index_sort], element_sort)) = terms.sorts.array(sort) else {
            return original(terms, image, sort);
        };
        if terms.sort(image) == sort {
            return image;
        }
        let element = |terms: &mut Terms, index| {
            let read = terms.make(Op::Select, &[image, index]);
            original(terms, read, element_sort)
        };
        // No store is at a negative index, so arrays that differ only by stores agree there.
        let nowhere = terms.int(-1);
        let default = element(terms, nowhere);
        let mut array = terms.intern(Op::ConstArray.into(), sort, &[default]);
        for &index in self.indices.get(&sort).into_iter().flatten() {
            let reduced = in_range(terms, index, index_sort);
            let args = [
                array,
                original(terms, index, index_sort),
                element(terms, reduced),
            ];
            array = terms.make(Op::Store, &args);
        }
        array
    }
}

/// A place from a scope that has ended may have any value, and must not hide the one that stands for the same word.
fn in_range(terms: &mut Terms, image: Term, sort: Sort) -> Term {
    let Some(width) = terms.sorts.width(sort) else {
        return image;
    };
    let modulus = terms.number(power_of_two(width), Sort::INT);
    terms.make(Op::Mod, &[image, modulus])
}

fn original(terms: &mut Terms, image: Term, sort: Sort) -> Term {
    match terms.sorts.width(sort) {
        Some(width) => terms.make_indexed(Op::IntToBv, &[width], &[image]),
        None => image,
    }
}
