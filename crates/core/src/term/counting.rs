//! What a CNF file tells a model counter about its constants.
//!
//! These lines speak of variables by number, and a writer numbers variables anew. So they are kept
//! by symbol, beside the symbols, until a writer knows the new numbers.

use super::Symbol;

/// A line of a CNF file for model counters. `V` names a variable: a number in a file, and a symbol in between.
#[derive(Clone, Debug)]
pub enum CountingLine<V = Symbol> {
    /// The line `c t wmc` or its like, which says what count is asked for.
    Task(String),
    /// A set of variables, such as the one that models are projected on.
    Set {
        keyword: &'static str,
        variables: Vec<V>,
    },
    /// The weight of one literal. `rest` is the text after the literal, so no digit is rounded.
    Weight {
        keyword: &'static str,
        variable: V,
        is_positive: bool,
        rest: String,
    },
    /// A line that names no variable, such as a factor of the count.
    Verbatim(String),
}

impl<V: Copy> CountingLine<V> {
    /// The same line under other names, or `None` if a variable has none.
    pub fn renamed<W>(&self, mut rename: impl FnMut(V) -> Option<W>) -> Option<CountingLine<W>> {
        Some(match self {
            Self::Task(task) => CountingLine::Task(task.clone()),
            Self::Verbatim(text) => CountingLine::Verbatim(text.clone()),
            Self::Set { keyword, variables } => {
                let variables = variables
                    .iter()
                    .map(|&variable| rename(variable))
                    .collect::<Option<_>>()?;
                CountingLine::Set { keyword, variables }
            }
            Self::Weight {
                keyword,
                variable,
                is_positive,
                rest,
            } => CountingLine::Weight {
                keyword,
                variable: rename(*variable)?,
                is_positive: *is_positive,
                rest: rest.clone(),
            },
        })
    }
}
