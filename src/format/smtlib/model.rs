//! Models as z3, cvc5 and Yices print them.

use rustc_hash::FxHashMap;

use super::Reader;
use super::lexer::{expressions, items, unquoted};
use crate::error::{Error, Result, abridged};
use crate::term::{Evaluator, Op, Sort, SortKind, Symbol, SymbolKind, Term, Walk};

/// Gives `evaluator` the values in `text`, for the free symbols that `reader` has in scope.
pub fn read_model(text: &str, reader: &mut Reader, evaluator: &mut Evaluator) -> Result<()> {
    let entries = entries(text)?;
    let tables = entries
        .iter()
        .filter(|entry| entry[0] == "function" && entry.len() > 1)
        .map(|entry| (entry[1], &entry[2..]))
        .collect();
    let (mut model, mut walk) = (Model { reader, evaluator, tables }, Walk::default());
    // z3 uses its helper functions before it defines them.
    let symbols: Vec<_> = entries.iter().map(|entry| model.subject(entry)).collect::<Result<_>>()?;
    for (entry, symbol) in entries.iter().zip(symbols) {
        let Some(symbol) = symbol else { continue };
        let definition = model
            .definition(symbol, entry)
            .map_err(|error| error.within(format!("the value of {}", abridged(entry[1]))))?;
        let terms = &model.reader.script.terms;
        match terms.name(symbol) {
            _ if !terms.info(symbol).auxiliary => {}
            "/0" => _ = model.evaluator.by_zero.insert(Op::Divide, definition),
            "div0" => _ = model.evaluator.by_zero.insert(Op::Div, definition),
            "mod0" => _ = model.evaluator.by_zero.insert(Op::Mod, definition),
            _ => {}
        }
        for &value in walk.reach(terms, definition).iter().filter(|&&term| terms.op(term) == Op::Element) {
            model.evaluator.elements.entry(terms.sort(value)).or_insert(value);
        }
        model.evaluator.define(terms, definition);
    }
    Ok(())
}

/// The items of each entry, with or without a list or `(model ...)` around them all.
fn entries(text: &str) -> Result<Vec<Vec<&str>>> {
    let malformed = |what: &str| Error::input("model", format!("expected a model, found `{}`", abridged(what.trim())));
    let mut top = expressions(text).ok_or_else(|| malformed(text))?;
    top.retain(|item| !matches!(*item, "sat" | "success" | "unknown"));
    if let [only] = top[..]
        && only.starts_with('(')
        && items(only).first().is_none_or(|first| first.starts_with('(') || *first == "model")
    {
        top = items(only).into_iter().filter(|item| *item != "model").collect();
    }
    let known =
        ["define-fun", "define-fun-rec", "declare-fun", "declare-sort", "declare-datatypes", "forall", "=", "function"];
    let entries = top.into_iter().map(|entry| {
        Some(items(entry)).filter(|items| items.len() > 1 && known.contains(&items[0])).ok_or_else(|| malformed(entry))
    });
    entries.collect()
}

/// Arguments, and the value there.
type Row = (Vec<Term>, Term);

struct Model<'a> {
    reader: &'a mut Reader,
    evaluator: &'a mut Evaluator,
    /// The rows of each of Yices's function tables.
    tables: FxHashMap<&'a str, &'a [&'a str]>,
}

impl Model<'_> {
    /// The free symbol that `entry` gives a value, if any. One that the script lacks is made here.
    fn subject(&mut self, entry: &[&str]) -> Result<Option<Symbol>> {
        let name = unquoted(entry[1]);
        let symbol = match *entry {
            ["=", _, _] | ["function", ..] => self.reader.symbol(name),
            ["define-fun" | "define-fun-rec", _, params, sort, _] | ["declare-fun", _, params, sort] => {
                let params =
                    items(params).into_iter().map(|param| self.reader.sort(items(param).last().unwrap_or(&param)));
                let params: Vec<_> = params.collect::<Result<_>>()?;
                let sort = self.reader.sort(sort)?;
                // Yices writes an array as a function.
                let array = self.reader.script.terms.sorts.make(SortKind::Array, &[&params[..], &[sort]].concat());
                let known =
                    self.reader.symbol_with(name, &params, sort).or_else(|| self.reader.symbol_with(name, &[], array));
                if known.is_none()
                    && self
                        .reader
                        .symbol(name)
                        .is_some_and(|other| self.reader.script.terms.info(other).kind == SymbolKind::Declared)
                    && !name.contains('!')
                {
                    return Err(Error::input(
                        "model",
                        format!("the model gives `{}` other sorts than the script", abridged(name)),
                    ));
                }
                Some(known.unwrap_or_else(|| {
                    let terms = &mut self.reader.script.terms;
                    let name = terms.names.intern(name);
                    let helper = terms.new_symbol(name, SymbolKind::Declared, &params, sort);
                    terms.symbols[helper.0 as usize].auxiliary = true;
                    self.reader.expose(helper);
                    helper
                }))
            }
            ["define-fun" | "define-fun-rec" | "=", ..] => {
                return Err(Error::input("model", format!("the entry for `{}` is malformed", abridged(name))));
            }
            _ => None,
        };
        let terms = &self.reader.script.terms;
        Ok(symbol.filter(|&symbol| terms.info(symbol).kind == SymbolKind::Declared))
    }

    fn definition(&mut self, symbol: Symbol, entry: &[&str]) -> Result<Term> {
        let terms = &mut self.reader.script.terms;
        let (params, sort) = (terms.parameters(symbol), terms.info(symbol).sort);
        let body = match *entry {
            ["declare-fun", name, ..] => terms.text_leaf(Op::Element, unquoted(name), sort),
            ["=" | "function", ..] => {
                let value = entry[if entry[0] == "=" { 2 } else { 1 }];
                if params.is_empty() { self.value(value, sort)? } else { self.table(value, &params, sort)? }
            }
            [_, _, indices, _, body] if params.is_empty() && !items(indices).is_empty() => {
                self.reader.term(&format!("(lambda {indices} {body})"), Some(sort))?
            }
            _ => match self.reader.definition(symbol, entry[2], entry[4]) {
                // An algebraic number, for instance, is carried through as text.
                Err(error) if error.name() == "undefined-symbol" && params.is_empty() && entry[4].starts_with('(') => {
                    self.reader.script.terms.text_leaf(Op::Attribute, entry[4], sort)
                }
                read => return read,
            },
        };
        Ok(self.reader.script.terms.definition(symbol, &params, body))
    }

    /// A value as Yices writes it. The recursion follows the sort.
    fn value(&mut self, text: &str, sort: Sort) -> Result<Term> {
        let terms = &mut self.reader.script.terms;
        match (terms.sorts.kind(sort), terms.sorts.args(sort).to_vec().as_slice()) {
            (SortKind::Array, &[index, element]) if self.tables.contains_key(text) => {
                let (rows, default) = self.rows(text, &[index], element)?;
                let terms = &mut self.reader.script.terms;
                let constant = terms.intern(Op::ConstArray.into(), sort, &[default]);
                Ok(rows
                    .into_iter()
                    .fold(constant, |array, (index, value)| terms.make(Op::Store, &[array, index[0], value])))
            }
            (SortKind::User(_), _) if text.starts_with('@') => Ok(terms.text_leaf(Op::Element, text, sort)),
            _ => self.reader.term(&text.strip_prefix("0b").map_or(text.into(), |bits| format!("#b{bits}")), Some(sort)),
        }
    }

    fn table(&mut self, name: &str, params: &[Term], sort: Sort) -> Result<Term> {
        let sorts: Vec<_> = params.iter().map(|&param| self.reader.script.terms.sort(param)).collect();
        let (rows, default) = self.rows(name, &sorts, sort)?;
        Ok(self.reader.script.terms.look_up(params, &rows, default))
    }

    fn rows(&mut self, name: &str, params: &[Sort], sort: Sort) -> Result<(Vec<Row>, Term)> {
        let malformed = || Error::input("model", format!("the table `{}` is missing or malformed", abridged(name)));
        let (mut rows, mut default) = (Vec::new(), None);
        for row in *self.tables.get(name).ok_or_else(malformed)? {
            match items(row)[..] {
                ["default", value] => default = Some(self.value(value, sort)?),
                ["=", call, value] if items(call).len() == params.len() + 1 => {
                    let args = items(call).into_iter().skip(1).zip(params).map(|(arg, &sort)| self.value(arg, sort));
                    rows.push((args.collect::<Result<_>>()?, self.value(value, sort)?));
                }
                ["type", _] => {}
                _ => return Err(malformed()),
            }
        }
        let default = default.or(rows.first().map(|(_, value)| *value)).ok_or_else(malformed)?;
        Ok((rows, default))
    }
}
