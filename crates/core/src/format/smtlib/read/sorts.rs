//! Reads sorts.

use super::scope::RecentSort;
use super::{Parser, Token};
use crate::error::{Error, Result, abridged};
use crate::limits;
use crate::term::{Name, Sort, SortError, SortKind, SortMeaning, SortSymbol, Theory};

const BUILTIN_SORTS: [(&str, Theory); 13] = [
    ("Bool", Theory::Core),
    ("Int", Theory::Ints),
    ("Real", Theory::Reals),
    ("Array", Theory::Arrays),
    ("String", Theory::Strings),
    ("RegLan", Theory::Strings),
    ("RoundingMode", Theory::Floats),
    ("Float16", Theory::Floats),
    ("Float32", Theory::Floats),
    ("Float64", Theory::Floats),
    ("Float128", Theory::Floats),
    ("Seq", Theory::Sequences),
    ("->", Theory::HigherOrder),
];

/// The theory that has a sort of this name.
pub fn builtin_sort_theory(name: &str) -> Option<Theory> {
    BUILTIN_SORTS
        .iter()
        .find(|(builtin, _)| *builtin == name)
        .map(|&(_, theory)| theory)
}

impl Parser<'_> {
    #[inline]
    pub(super) fn sort(&mut self) -> Result<Sort> {
        // Declarations come in long runs of one sort.
        let RecentSort { text, sort } = &self.state.scope.recent_sort;
        if !text.is_empty() && self.lexer.eat_text(text) {
            return Ok(*sort);
        }
        let start = self.lexer.end;
        let sort = self.nested_sort(0)?;
        let recent = &mut self.state.scope.recent_sort;
        self.lexer.source[start..self.lexer.end].clone_into(&mut recent.text);
        recent.sort = sort;
        Ok(sort)
    }

    /// Reads the sort of a field. It is not cached, since the name of a datatype has another meaning while that is
    /// being declared.
    pub(super) fn selector_sort(&mut self) -> Result<Sort> {
        self.nested_sort(0)
    }

    fn nested_sort(&mut self, depth: u32) -> Result<Sort> {
        let token = self.lexer.next_token();
        let start = self.lexer.start;
        let sort = if token != Token::Open {
            let name = self.symbol_of(token, "a sort")?;
            self.applied_sort(name, &[])
        } else if depth > limits::SORT_DEPTH {
            Err(self.terms.explain_as("", &[], SortError::TooDeep))
        } else if self.eat_word("_") {
            self.indexed_sort()
        } else {
            let name = self.symbol("a sort")?;
            let args = self.some_until_close("a sort", |parser| parser.nested_sort(depth + 1))?;
            self.applied_sort(name, &args)
        };
        let sort = sort.and_then(|sort| {
            self.terms
                .sorts
                .check_limits(sort)
                .map(|()| sort)
                .map_err(|error| self.terms.explain_as("", &[], error))
        });
        sort.map_err(|error| error.at(start..self.lexer.end))
    }

    fn indexed_sort(&mut self) -> Result<Sort> {
        let name = self.symbol("`BitVec` or `FloatingPoint`")?;
        if self.terms.names.bytes(name) == b"FiniteField" {
            let order = self.numeral("the order of the field")?;
            self.close()?;
            return self.field_sort(&order);
        }
        let indices = self.some_until_close("an index", |parser| {
            parser.small_numeral("an index", u32::MAX)
        })?;
        let sort = match (self.terms.names.text(name), &indices[..]) {
            ("BitVec", &[width]) => self.terms.checked_bit_vec(width.into()),
            ("BitVec", _) => Err(SortError::Indices("one index")),
            ("FloatingPoint", _) => self.terms.checked_float(&indices),
            (other, _) => {
                return Err(undefined_sort(other).suggesting(other, ["BitVec", "FloatingPoint"]));
            }
        };
        sort.map_err(|error| {
            self.terms
                .explain_as(self.terms.names.text(name), &[], error)
        })
    }

    fn applied_sort(&mut self, name: Name, args: &[Sort]) -> Result<Sort> {
        if let Some(symbol) = self.state.scope.sort(name) {
            return self.user_sort(symbol, args);
        }
        let text = self.terms.names.text(name);
        let kind = match (text, args) {
            ("Bool", []) => return Ok(Sort::BOOL),
            ("Int", []) => return Ok(Sort::INT),
            ("Real", []) => return Ok(Sort::REAL),
            ("String", []) => return Ok(Sort::STRING),
            ("RegLan", []) | ("RegEx", [Sort::STRING]) => return Ok(Sort::REG_LAN),
            ("RoundingMode", []) => return Ok(Sort::ROUNDING_MODE),
            ("->", [domain @ .., range]) if !domain.is_empty() => {
                return Ok(self.terms.sorts.curried(domain, *range));
            }
            ("Float16", []) => SortKind::Float(5, 11),
            ("Float32", []) => SortKind::Float(8, 24),
            ("Float64", []) => SortKind::Float(11, 53),
            ("Float128", []) => SortKind::Float(15, 113),
            ("Array", [_, _]) => SortKind::Array,
            ("Array", [_, _, ..]) => self
                .extension_here("an array with several indices")
                .map(|()| SortKind::Array)?,
            ("Seq", [_]) => self
                .extension_here("the sort `Seq`")
                .map(|()| SortKind::Seq)?,
            ("Array" | "->", _) => return Err(sort_arity(text, 2, args)),
            _ if builtin_sort_theory(text).is_some() => {
                return Err(sort_arity(text, usize::from(text == "Seq"), args));
            }
            _ => {
                if let Some(sort) = self.extension_sort(name, args)? {
                    return Ok(sort);
                }
                let text = self.terms.names.text(name);
                let declared = self
                    .state
                    .scope
                    .sort_names()
                    .map(|name| self.terms.names.text(name));
                return Err(undefined_sort(text)
                    .suggesting(text, declared.chain(BUILTIN_SORTS.map(|(name, _)| name))));
            }
        };
        Ok(self.terms.sorts.make(kind, args))
    }

    fn user_sort(&mut self, symbol: SortSymbol, args: &[Sort]) -> Result<Sort> {
        let info = self.terms.sort_info(symbol);
        let (arity, kind) = match &info.meaning {
            SortMeaning::Declared { arity } => (*arity as usize, SortKind::User(symbol)),
            SortMeaning::Parameter | SortMeaning::LocalParameter => {
                (0, SortKind::Parameter(symbol))
            }
            // The old `declare-datatypes` leaves out the parameters of the sorts that it declares.
            SortMeaning::Datatype {
                params,
                constructors,
            } if args.is_empty() && constructors.is_empty() => {
                let params = params.clone();
                return Ok(self.terms.sorts.make(SortKind::User(symbol), &params));
            }
            SortMeaning::Alias { params, body } if params.len() == args.len() => {
                let values: Vec<_> = params.iter().copied().zip(args.iter().copied()).collect();
                let body = *body;
                for &arg in args {
                    let noted = &mut self.terms.notation.alias_arguments;
                    noted.entry(symbol).or_default().insert(arg);
                }
                return Ok(self.terms.sorts.instantiate(body, &values));
            }
            SortMeaning::Alias { params, .. } | SortMeaning::Datatype { params, .. } => {
                (params.len(), SortKind::User(symbol))
            }
        };
        if arity != args.len() {
            return Err(sort_arity(self.terms.names.text(info.name), arity, args));
        }
        Ok(self.terms.sorts.make(kind, args))
    }

    /// Reads the names of sort parameters up to a `)`, and binds them.
    pub(super) fn sort_parameters(&mut self) -> Result<Vec<Sort>> {
        self.until_close(|parser| {
            let name = parser.symbol("a sort parameter")?;
            if parser
                .state
                .local_sorts
                .iter()
                .any(|&(other, _)| other == name)
            {
                return Err(Error::input(
                    "duplicate-binding",
                    format!("`{}` is bound twice", parser.shown()),
                ));
            }
            let symbol = parser
                .terms
                .new_sort_symbol(name, SortMeaning::LocalParameter);
            parser
                .state
                .local_sorts
                .push((name, parser.state.scope.replace_sort(name, Some(symbol))));
            Ok(parser.terms.sorts.make(SortKind::Parameter(symbol), &[]))
        })
    }

    pub(super) fn unbind_local_sorts(&mut self) {
        while let Some((name, hidden)) = self.state.local_sorts.pop() {
            self.state.scope.replace_sort(name, hidden);
        }
    }
}

fn undefined_sort(name: &str) -> Error {
    Error::input(
        "undefined-sort",
        format!("the sort `{}` is not declared", abridged(name)),
    )
}

fn sort_arity(name: &str, expected: usize, args: &[Sort]) -> Error {
    let plural = if expected == 1 { "" } else { "s" };
    Error::input(
        "arity",
        format!(
            "the sort `{}` takes {expected} argument{plural}, found {}",
            abridged(name),
            args.len()
        ),
    )
}
