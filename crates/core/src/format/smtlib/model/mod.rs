//! Models as z3, cvc5, Bitwuzla and Yices print them.
//!
//! An entry of a model is about a free symbol of the script, about a result that the standard
//! leaves open (z3's `div0`), or about a helper that the solver made up for its other entries.

mod elements;
mod literals;
mod notation;
mod tabular;
mod yices;

use elements::SharedElements;
pub use literals::Literals;
use rustc_hash::FxHashSet;
pub use tabular::tabular_model;

use super::Reader;
use super::lexer::{expressions, items, unquoted};
use crate::error::{Error, Result, abridged};
use crate::term::{
    Evaluator, Has, Op, Outcome, Partial, Reason, Sort, SortKind, Symbol, SymbolKind, Term, Terms,
    Unknown, Walk,
};

/// The words that the entries of a model start with.
pub const ENTRY_WORDS: [&str; 8] = [
    "define-fun",
    "define-fun-rec",
    "declare-fun",
    "declare-sort",
    "declare-datatypes",
    "forall",
    "=",
    "function",
];

/// A function of the model that gives the open results of an operator.
#[derive(Clone, Copy)]
pub struct Completion {
    pub partial: Partial,
    pub function: Symbol,
}

/// What a model has besides the values of the script's symbols.
pub struct Reading {
    pub completions: Vec<Completion>,
    /// An example of a symbol that the script lacks, if most of the model's entries are for such symbols.
    pub foreign_symbol: Option<String>,
}

/// The operator whose open results z3 gives under this name, which is not the operator's own.
pub fn completed_operator(name: &str) -> Option<Op> {
    Some(match name {
        "/0" => Op::Divide,
        "div0" => Op::Div,
        "mod0" => Op::Mod,
        "rem0" => Op::Rem,
        "^0" => Op::Caret,
        "seq.nth_u" => Op::SeqNth,
        _ => return None,
    })
}

/// Gives `evaluator` the values in `text`, for the free symbols that `reader` has in scope. It must
/// have the script's definitions, since a solver may use them.
pub fn read_model(text: &str, reader: &mut Reader, evaluator: &mut Evaluator) -> Result<Reading> {
    let converted = tabular_model(text.trim());
    let text = converted.as_deref().unwrap_or(text);
    let text = notation::standardized(text, reader, evaluator);
    let entries = entries(&text)?;
    let mut model = ModelReader {
        elements: SharedElements::declare(&text, reader),
        tables: yices::tables(&entries),
        names: entries.iter().map(|entry| unquoted(entry[1])).collect(),
        first_helper: reader.script.terms.next_symbol(),
        reader,
        evaluator,
        completions: Vec::new(),
        walk: Walk::default(),
    };
    // z3 uses its helpers before it defines them.
    let subjects: Vec<_> = entries
        .iter()
        .map(|entry| model.subject(entry))
        .collect::<Result<_>>()?;
    let foreign_symbol = model.foreign_symbol(&entries, &subjects);
    let mut wanted: Vec<_> = model
        .completions
        .iter()
        .map(|completion| completion.function)
        .collect();
    for (entry, subject) in entries.iter().zip(subjects) {
        let Some(symbol) = subject else { continue };
        model
            .define(symbol, entry)
            .map_err(|error| error.within(format!("the value of {}", abridged(entry[1]))))?;
        if symbol < model.first_helper {
            wanted.push(symbol);
        }
    }
    settle(&mut model.reader.script.terms, model.evaluator, &wanted)?;
    Ok(Reading {
        completions: model.completions,
        foreign_symbol,
    })
}

/// Replaces the definitions of `symbols` by their values, so that none follows when another changes.
fn settle(terms: &mut Terms, evaluator: &mut Evaluator, symbols: &[Symbol]) -> Result<()> {
    let outcomes: Vec<_> = symbols
        .iter()
        .map(|&symbol| evaluator.interpretation(terms, symbol))
        .collect::<Result<_>>()?;
    for (&symbol, outcome) in symbols.iter().zip(outcomes) {
        match outcome {
            Outcome::Value(definition) => evaluator.define(terms, definition),
            Outcome::Unknown(unknown) => evaluator.define_unknown(symbol, unknown),
        }
    }
    Ok(())
}

fn unreadable(message: String) -> Error {
    Error::input("model", message)
}

/// The items of each entry, with or without a list or `(model ...)` around them all.
fn entries(text: &str) -> Result<Vec<Vec<&str>>> {
    let malformed = |what: &str| {
        unreadable(format!(
            "expected a model, found `{}`",
            abridged(what.trim())
        ))
    };
    let mut top = expressions(text).ok_or_else(|| malformed(text))?;
    top.retain(|item| !matches!(*item, "sat" | "success" | "unknown"));
    if let [only] = top[..]
        && only.starts_with('(')
        && items(only)
            .first()
            .is_none_or(|first| first.starts_with('(') || *first == "model")
    {
        top = items(only)
            .into_iter()
            .filter(|item| *item != "model")
            .collect();
    }
    let mut entries = Vec::new();
    for entry in top {
        let parts = items(entry);
        if parts.len() < 2 || !ENTRY_WORDS.contains(&parts[0]) {
            return Err(malformed(entry));
        }
        entries.push(parts);
    }
    Ok(entries)
}

struct ModelReader<'a> {
    reader: &'a mut Reader,
    evaluator: &'a mut Evaluator,
    tables: yices::Tables<'a>,
    /// The names that the entries define.
    names: FxHashSet<&'a str>,
    elements: SharedElements,
    /// Symbols from this one on are the solver's own.
    first_helper: Symbol,
    completions: Vec<Completion>,
    walk: Walk,
}

impl ModelReader<'_> {
    fn terms(&mut self) -> &mut Terms {
        &mut self.reader.script.terms
    }

    fn is_free(&self, symbol: Symbol) -> bool {
        let info = self.reader.script.terms.info(symbol);
        info.kind == SymbolKind::Declared && !info.generic
    }

    /// An example of a symbol that the script lacks, if most of the entries are for such symbols.
    fn foreign_symbol(&self, entries: &[Vec<&str>], subjects: &[Option<Symbol>]) -> Option<String> {
        let is_own =
            |subject: &Option<Symbol>| subject.is_some_and(|symbol| symbol < self.first_helper);
        let own = subjects.iter().filter(|subject| is_own(subject)).count();
        let names = entries.iter().filter_map(|entry| match entry[..] {
            // z3 lists the names of assertions as if they were Boolean constants.
            ["define-fun", _, "()", "Bool", _] => None,
            ["define-fun", name, "()", ..] | ["=", name, _] => Some(unquoted(name)),
            // Solvers add functions of their own, so an unknown function counts only if the model has no symbol of the
            // script.
            ["define-fun" | "function", name, ..] if own == 0 && self.completions.is_empty() => {
                Some(unquoted(name))
            }
            _ => None,
        });
        // The names that solvers and the printer make up have a `!`, `@` or `$`.
        let is_foreign = |name: &&str| {
            let known = self
                .reader
                .symbol(name)
                .filter(|&symbol| symbol < self.first_helper);
            known.is_none()
                && self.name_in_script(name).is_none()
                && !name.contains(['!', '@', '$', '('])
        };
        let foreign = Vec::from_iter(names.filter(is_foreign));
        (foreign.len() > own).then(|| foreign[0].into())
    }

    /// The free symbol that `entry` gives a value, if any. One that the script lacks is made here.
    fn subject(&mut self, entry: &[&str]) -> Result<Option<Symbol>> {
        let name = unquoted(entry[1]);
        let symbol = match *entry {
            ["declare-fun", ..] if self.elements.has(self.reader, name) => None,
            ["=", _, _] | ["function", ..] => self.reader.symbol(name),
            ["define-fun" | "define-fun-rec", _, params, sort, _]
            | ["declare-fun", _, params, sort] => match self.signature(params, sort) {
                Ok((params, sort)) => Some(self.symbol_with(name, &params, sort)?),
                // z3 makes up sorts for its helpers, as for a long `distinct`. No symbol of the script has them.
                Err(_) if self.reader.symbol(name).is_none() => None,
                Err(error) => return Err(error),
            },
            ["define-fun" | "define-fun-rec" | "=", ..] => {
                return Err(unreadable(format!(
                    "the entry for `{}` is malformed",
                    abridged(name)
                )));
            }
            _ => None,
        };
        Ok(symbol.filter(|&symbol| self.is_free(symbol)))
    }

    fn signature(&mut self, params: &str, sort: &str) -> Result<(Vec<Sort>, Sort)> {
        let mut sorts = Vec::new();
        for param in items(params) {
            sorts.push(self.reader.sort(items(param).last().unwrap_or(&param))?);
        }
        Ok((sorts, self.reader.sort(sort)?))
    }

    fn symbol_with(&mut self, name: &str, params: &[Sort], sort: Sort) -> Result<Symbol> {
        // Yices writes an array as a function, and cvc5 a map.
        let array = self
            .terms()
            .sorts
            .make(SortKind::Array, &[params, &[sort]].concat());
        let map = self.terms().sorts.curried(params, sort);
        let find = |name| {
            let as_constant = || {
                [array, map]
                    .into_iter()
                    .find_map(|sort| self.reader.symbol_with(name, &[], sort))
            };
            self.reader
                .symbol_with(name, params, sort)
                .or_else(as_constant)
        };
        let known = find(name)
            .or_else(|| self.alike(name, params, sort))
            .or_else(|| find(self.name_in_script(name)?));
        let namesake = known.or(self.reader.symbol(name));
        let selector = namesake
            .filter(|&symbol| self.reader.script.terms.info(symbol).kind == SymbolKind::Selector);
        if let (Some(symbol), None) = (known, selector) {
            return Ok(symbol);
        }
        let operator = completed_operator(name).or(Op::from_name(name));
        let partial = selector
            .map(Partial::Selector)
            .or(operator.map(Partial::Operator))
            .filter(|_| !params.is_empty());
        // The names of z3's helpers have a `!`, and it takes no care that they are new.
        if namesake.is_some_and(|other| self.is_free(other))
            && partial.is_none()
            && !name.contains('!')
        {
            return Err(unreadable(format!(
                "the model gives `{}` other sorts than the script",
                abridged(name)
            )));
        }
        let helper = new_helper(self.terms(), name, params, sort);
        if let Some(partial) = partial {
            self.evaluator
                .complete(&self.reader.script.terms, partial, helper);
            self.completions.push(Completion {
                partial,
                function: helper,
            });
        }
        // In the other entries, a selector's or an operator's own name keeps its meaning.
        if partial.is_none() || completed_operator(name).is_some() {
            self.reader.expose(helper);
        }
        Ok(helper)
    }

    /// The script's symbol with this name and a signature that z3 takes for this one. To z3, `(Set T)` and `(Array T
    /// Bool)` are one sort.
    fn alike(&self, name: &str, params: &[Sort], sort: Sort) -> Option<Symbol> {
        let terms = &self.reader.script.terms;
        let symbol = self.reader.symbol(name)?;
        let are_alike = |(&own, &written): (&Sort, &Sort)| terms.sorts.are_alike(own, written);
        let fits = terms.params(symbol).len() == params.len()
            && terms.params(symbol).iter().zip(params).all(are_alike)
            && terms.sorts.are_alike(terms.info(symbol).sort, sort);
        if fits { Some(symbol) } else { None }
    }

    /// The solver's `variables`, with the sorts that the script gave the parameters of `symbol`.
    fn sorted_variables(&self, symbol: Symbol, variables: &str) -> String {
        let terms = &self.reader.script.terms;
        let mut text = String::from("(");
        for (variable, &sort) in items(variables).into_iter().zip(terms.params(symbol)) {
            let name = items(variable).first().copied().unwrap_or_default();
            text += &format!("({name} {})", terms.sort_text(sort));
        }
        text + ")"
    }

    /// The script's name for a symbol that the printer has renamed, as `select` to `select!1`. Maps of version 1 may
    /// not record that.
    fn name_in_script<'n>(&self, name: &'n str) -> Option<&'n str> {
        let (stem, _) = name.rsplit_once('!')?;
        if Op::from_name(stem).is_some() && !self.names.contains(stem) {
            Some(stem)
        } else {
            None
        }
    }

    fn define(&mut self, symbol: Symbol, entry: &[&str]) -> Result<()> {
        let definition = match self.definition(symbol, entry) {
            Ok(definition) => self
                .elements
                .resolve(&mut self.reader.script.terms, definition),
            // z3 also lists terms that it was only told the names of, in a syntax of its own.
            Err(_) if symbol >= self.first_helper => {
                let sort = self.terms().info(symbol).sort;
                let term = self.terms().text_leaf(Op::Attribute, entry[1], sort);
                self.evaluator.define_unknown(
                    symbol,
                    Unknown {
                        reason: Reason::Unsupported,
                        term,
                    },
                );
                return Ok(());
            }
            Err(error) => return Err(error),
        };
        let terms = &self.reader.script.terms;
        for &term in self.walk.reach(terms, definition) {
            // Only the solver knows its elements, and how it writes a set.
            let is_set = terms.sorts.kind(terms.sort(term)) == SortKind::Set
                && terms.args(definition) == [term];
            if terms.op(term) == Op::Element || (is_set && !terms.has(term, Has::Symbol)) {
                self.evaluator.suggest_default(terms, term);
            }
        }
        self.evaluator.define(terms, definition);
        Ok(())
    }

    fn definition(&mut self, symbol: Symbol, entry: &[&str]) -> Result<Term> {
        let params = self.terms().parameters(symbol);
        let sort = self.terms().info(symbol).sort;
        let body = match *entry {
            ["declare-fun", name, ..] => self.terms().text_leaf(Op::Element, unquoted(name), sort),
            ["=", _, value] | ["function", value, ..] if params.is_empty() => {
                self.yices_value(value, sort)?
            }
            ["=", _, table] | ["function", table, ..] => {
                self.yices_function(table, &params, sort)?
            }
            [_, _, indices, _, body] if params.is_empty() && !items(indices).is_empty() => self
                .reader
                .term(&format!("(lambda {indices} {body})"), Some(sort))?,
            [_, _, _, _, body] if params.is_empty() => self.constant(body, sort)?,
            [_, _, variables, result, body] => {
                let body = self.with_default(body, sort);
                let body = self.elements.ascribed(self.reader, &body, sort, result);
                let variables = self.sorted_variables(symbol, variables);
                return self.reader.definition(symbol, &variables, &body);
            }
            _ => unreachable!("other entries have no subject"),
        };
        Ok(self.terms().definition(symbol, &params, body))
    }

    /// Completes the table of a function, which z3 ends in `#unspecified` in a partial model. Any value of `sort` will
    /// do there, such as that of a constant which has no entry.
    fn with_default(&mut self, table: &str, sort: Sort) -> String {
        let open = table.trim_end_matches(|letter: char| letter == ')' || letter.is_whitespace());
        let Some(rows) = open.strip_suffix("#unspecified") else {
            return table.into();
        };
        let name = self.terms().fresh_name("default");
        let name = self.terms().names.text(name).to_owned();
        let default = new_helper(self.terms(), &name, &[], sort);
        self.reader.expose(default);
        format!("{rows}{name}{}", &table[open.len()..])
    }

    /// Reads the value of a constant. One that smelt cannot read or compute is carried through as text.
    fn constant(&mut self, text: &str, sort: Sort) -> Result<Term> {
        let read = self.reader.term(text, Some(sort));
        let terms = &mut self.reader.script.terms;
        let is_foreign = match read {
            Ok(term) if sort.is_numeric() && !terms.has(term, Has::Symbol) => {
                self.evaluator.evaluate(terms, term)?.value().is_none()
            }
            Ok(_) => false,
            Err(ref error) => {
                let may_be_foreign = sort == Sort::REAL || terms.is_opaque(sort);
                may_be_foreign
                    && text.starts_with('(')
                    && error.cause() == crate::error::Code::UndefinedSymbol
            }
        };
        if is_foreign {
            Ok(self.evaluator.verbatim(terms, text, sort, false))
        } else {
            read
        }
    }
}

fn new_helper(terms: &mut Terms, name: &str, params: &[Sort], sort: Sort) -> Symbol {
    let name = terms.names.intern(name);
    terms.new_symbol(name, SymbolKind::Declared, params, sort)
}
