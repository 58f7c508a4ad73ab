//! `declare-datatype`, and `declare-datatypes` in its present and its old form.

use rustc_hash::FxHashSet;

use super::declarations::NewName;
use super::{Parser, Token};
use crate::error::{Error, Result};
use crate::limits;
use crate::script::{Command, datatype_group};
use crate::term::{Sort, SortKind, SortMeaning, SortSymbol, SymbolKind, Terms};

impl Parser<'_> {
    pub(super) fn declare_datatype(&mut self) -> Result<Command> {
        let name = self.new_name()?;
        let first = self.declare_sort_symbol(name, SortMeaning::Declared { arity: 0 })?;
        self.datatype_declaration(first, None)?;
        self.finish_datatypes(first, 1)
    }

    pub(super) fn declare_datatypes(&mut self) -> Result<Command> {
        self.open()?;
        if self.lexer.peek() != Token::Open {
            return self.old_datatypes();
        }
        let sorts = self.until_close(|parser| {
            parser.expect(Token::Open, "a sort with its arity")?;
            let name = parser.new_name()?;
            let arity = parser.small_numeral("an arity", limits::SORT_SIZE)?;
            parser.close()?;
            Ok((
                parser.declare_sort_symbol(name, SortMeaning::Declared { arity })?,
                arity,
            ))
        })?;
        self.open()?;
        for &(symbol, arity) in sorts.iter() {
            self.datatype_declaration(symbol, Some(arity))?;
        }
        self.expect(Token::Close, "as many datatypes as sorts")?;
        self.finish_datatypes(sorts[0].0, sorts.len() as u32)
    }

    /// Reads the old form, `(declare-datatypes (T...) ((name constructor...)...))`.
    fn old_datatypes(&mut self) -> Result<Command> {
        self.extension_here("this form of `declare-datatypes`")?;
        let params = self.sort_parameters()?;
        self.open()?;
        // The sorts are in scope before their own declarations, so their names are read first.
        let before = self.lexer.clone();
        let sorts = self.until_close(|parser| {
            parser.expect(Token::Open, "a datatype")?;
            let name = parser.new_name()?;
            while parser.lexer.skip().is_some() {}
            parser.declare_sort_symbol(
                name,
                SortMeaning::Datatype {
                    params: params.clone(),
                    constructors: Vec::new(),
                },
            )
        })?;
        self.lexer = before;
        let mut declared = Vec::new();
        for &symbol in &sorts {
            self.open()?;
            self.lexer.next_token();
            declared.push(self.constructors(symbol, params.clone())?);
        }
        self.close()?;
        self.unbind_local_sorts();
        for (&symbol, meaning) in sorts.iter().zip(declared) {
            self.terms.sort_symbols[symbol.0 as usize].meaning = meaning;
        }
        self.finish_datatypes(
            sorts.first().copied().unwrap_or_default(),
            sorts.len() as u32,
        )
    }

    fn datatype_declaration(&mut self, symbol: SortSymbol, arity: Option<u32>) -> Result<()> {
        self.expect(Token::Open, "a datatype's constructors")?;
        let parametric = self.eat_word("par");
        let params = if parametric {
            self.open().and_then(|()| self.sort_parameters())?
        } else {
            Vec::new()
        };
        if parametric && params.is_empty() {
            return Err(self.unexpected(Token::Close, "a sort parameter"));
        }
        if let Some(arity) = arity.filter(|&arity| arity as usize != params.len()) {
            return Err(Error::input(
                "arity",
                format!(
                    "the datatype has arity {arity}, and {} parameters",
                    params.len()
                ),
            ));
        }
        self.terms.sort_symbols[symbol.0 as usize].meaning = SortMeaning::Declared {
            arity: params.len() as u32,
        };
        if parametric {
            self.open()?;
        }
        self.terms.sort_symbols[symbol.0 as usize].meaning = self.constructors(symbol, params)?;
        self.unbind_local_sorts();
        if parametric { self.close() } else { Ok(()) }
    }

    /// Reads and declares constructors up to a `)`.
    fn constructors(&mut self, datatype: SortSymbol, params: Vec<Sort>) -> Result<SortMeaning> {
        let sort = self.terms.sorts.make(SortKind::User(datatype), &params);
        let constructors = self.some_until_close("a constructor", |parser| {
            let listed = parser.eat(Token::Open);
            let (name, span) = parser.new_name()?;
            let fields = if listed {
                parser.until_close(Self::field)?
            } else {
                parser
                    .extension_here("a constructor without parentheses")
                    .map(|()| Vec::new())?
            };
            let sorts: Vec<_> = fields.iter().map(|(_, sort)| *sort).collect();
            let constructor = parser
                .terms
                .new_symbol(name, SymbolKind::Constructor, &sorts, sort);
            parser.declare(constructor, span)?;
            for ((name, span), field) in fields {
                let selector = parser
                    .terms
                    .new_symbol(name, SymbolKind::Selector, &[sort], field);
                parser.declare(selector, span)?;
            }
            Ok(constructor)
        })?;
        Ok(SortMeaning::Datatype {
            params,
            constructors,
        })
    }

    fn field(&mut self) -> Result<(NewName, Sort)> {
        self.expect(Token::Open, "a selector with its sort")?;
        let field = (self.new_name()?, self.selector_sort()?);
        self.close().map(|()| field)
    }

    fn finish_datatypes(&self, first: SortSymbol, count: u32) -> Result<Command> {
        let mut empty: FxHashSet<_> = datatype_group(first, count).collect();
        let mut waiting: Vec<_> = datatype_group(first, count).collect();
        loop {
            let before = waiting.len();
            waiting.retain(|symbol| {
                !(has_base_case(self.terms, *symbol, &empty, &[], 0) && empty.remove(symbol))
            });
            waiting.reverse();
            match waiting.iter().min() {
                None => return Ok(Command::DeclareDatatypes { first, count }),
                Some(&symbol) if waiting.len() == before => {
                    let name = self.terms.names.text(self.terms.sort_info(symbol).name);
                    let error = Error::input(
                        "ill-founded",
                        format!("the datatype `{name}` has no finite value"),
                    );
                    return Err(error.with_hint(
                        "give it a constructor that does not need the datatype itself",
                    ));
                }
                Some(_) => {}
            }
        }
    }
}

/// How deep datatypes may be nested in one another before a base case is taken on trust.
const NESTING: u32 = 4;

/// Whether a constructor of `datatype` needs no value of an `empty` datatype or parameter.
fn has_base_case(
    terms: &Terms,
    datatype: SortSymbol,
    empty: &FxHashSet<SortSymbol>,
    empty_params: &[Sort],
    depth: u32,
) -> bool {
    terms.constructors_of(datatype).iter().any(|&constructor| {
        terms.params(constructor).iter().all(|&field| {
            // Within its own instance, a datatype is no base case for itself.
            terms.sorts.kind(field) != SortKind::User(datatype)
                && has_value(terms, field, empty, empty_params, depth)
        })
    })
}

fn has_value(
    terms: &Terms,
    sort: Sort,
    empty: &FxHashSet<SortSymbol>,
    empty_params: &[Sort],
    depth: u32,
) -> bool {
    let has = |&arg: &Sort| has_value(terms, arg, empty, empty_params, depth);
    match (terms.sorts.kind(sort), terms.sorts.args(sort)) {
        (SortKind::User(symbol), _) if empty.contains(&symbol) => false,
        (SortKind::User(symbol), args) => {
            let SortMeaning::Datatype { params, .. } = &terms.sort_info(symbol).meaning else {
                return true;
            };
            let lacking: Vec<_> = params
                .iter()
                .zip(args)
                .filter(|(_, arg)| !has(arg))
                .map(|(&param, _)| param)
                .collect();
            lacking.is_empty()
                || depth == NESTING
                || has_base_case(terms, symbol, empty, &lacking, depth + 1)
        }
        (SortKind::Array | SortKind::Map, args) => args.last().is_some_and(has),
        _ => !empty_params.contains(&sort),
    }
}
