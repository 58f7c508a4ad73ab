//! Yices's own syntax for models, in which an array or a function is the name of a table:
//!
//! ```text
//! (= f @fun_6)
//! (function @fun_6 (type (-> Int Int)) (= (@fun_6 1) 4) (default 0))
//! ```

use rustc_hash::FxHashMap;

use super::{ModelReader, unreadable};
use crate::error::{Result, abridged};
use crate::format::smtlib::lexer::items;
use crate::term::{Op, Sort, SortKind, Term};

/// The lines of each table.
pub type Tables<'a> = FxHashMap<&'a str, &'a [&'a str]>;

pub fn tables<'a>(entries: &'a [Vec<&'a str>]) -> Tables<'a> {
    entries
        .iter()
        .filter(|entry| entry[0] == "function")
        .map(|entry| (entry[1], &entry[2..]))
        .collect()
}

struct Table {
    /// The arguments of each row, with the function's value there.
    rows: Vec<(Vec<Term>, Term)>,
    default: Term,
}

impl ModelReader<'_> {
    /// Reads a value of `sort`. The recursion is only as deep as the sort.
    pub(super) fn yices_value(&mut self, text: &str, sort: Sort) -> Result<Term> {
        let terms = &mut self.reader.script.terms;
        match (terms.sorts.kind(sort), terms.sorts.args(sort)) {
            (SortKind::Array, &[index, element]) if self.tables.contains_key(text) => {
                let table = self.table(text, &[index], element)?;
                let mut array = self
                    .terms()
                    .intern(Op::ConstArray.into(), sort, &[table.default]);
                for (indices, value) in table.rows {
                    array = self.terms().make(Op::Store, &[array, indices[0], value]);
                }
                Ok(array)
            }
            (SortKind::User(_), _) if text.starts_with('@') => {
                Ok(terms.text_leaf(Op::Element, text, sort))
            }
            _ => match text.strip_prefix("0b") {
                Some(bits) => self.reader.term(&format!("#b{bits}"), Some(sort)),
                None => self.reader.term(text, Some(sort)),
            },
        }
    }

    /// Reads the body of a function of `params`.
    pub(super) fn yices_function(
        &mut self,
        name: &str,
        params: &[Term],
        sort: Sort,
    ) -> Result<Term> {
        let sorts: Vec<_> = params
            .iter()
            .map(|&param| self.terms().sort(param))
            .collect();
        let table = self.table(name, &sorts, sort)?;
        Ok(self.terms().look_up(params, &table.rows, table.default))
    }

    fn table(&mut self, name: &str, params: &[Sort], sort: Sort) -> Result<Table> {
        let malformed = || {
            unreadable(format!(
                "the table `{}` is missing or malformed",
                abridged(name)
            ))
        };
        let mut rows = Vec::new();
        let mut default = None;
        for line in *self.tables.get(name).ok_or_else(malformed)? {
            match items(line)[..] {
                ["default", value] => default = Some(self.yices_value(value, sort)?),
                ["=", call, value] if items(call).len() == params.len() + 1 => {
                    let mut args = Vec::new();
                    for (arg, &param) in items(call)[1..].iter().zip(params) {
                        args.push(self.yices_value(arg, param)?);
                    }
                    rows.push((args, self.yices_value(value, sort)?));
                }
                ["type", _] => {}
                _ => return Err(malformed()),
            }
        }
        let default = default
            .or(rows.first().map(|(_, value)| *value))
            .ok_or_else(malformed)?;
        Ok(Table { rows, default })
    }
}
