//! Applications that are ill-sorted by the letter, and that solvers read all the same.

use std::ops::Range;

use super::identifiers::{Callee, IMPLICIT};
use super::{Builtin, Lexer, Parser};
use crate::error::{Error, Result};
use crate::script::Logic;
use crate::term::{
    Expected, Extension, Head, Instantiation, Name, Op, Sort, SortError, SortKind, SortMeaning,
    Symbol, SymbolKind, Term, Theory,
};

impl Parser<'_> {
    /// Finds a reading of an application whose plain one failed, or explains the failure.
    #[cold]
    pub(super) fn repair(&mut self, callee: Callee, base: usize, start: usize) -> Result<Term> {
        let (args, span) = (self.state.values[base..].to_vec(), start..self.lexer.end);
        let heads = self.meanings(callee);
        if let Some(term) = heads
            .iter()
            .find_map(|&head| self.terms.try_make(head, &args, callee.given).ok())
        {
            return Ok(term);
        }
        let mut first_error = None;
        for head in heads {
            let mut args = args.clone();
            match self.lenient(head, &mut args, callee.given, &span)? {
                Ok(term) => return Ok(term),
                Err(error) => _ = first_error.get_or_insert((error, args)),
            }
        }
        if let Some(term) = self.wider_reading(callee, &args, &span)? {
            return Ok(term);
        }
        let (error, args) = first_error.expect("every callee has a meaning");
        Err(self.application_error(callee, &args, error, span))
    }

    /// Reads the callee as the extension of the same name: `re.*` of a sequence, or z3's `union` in a script that
    /// also has its own.
    fn wider_reading(
        &mut self,
        callee: Callee,
        args: &[Term],
        span: &Range<usize>,
    ) -> Result<Option<Term>> {
        let is_open_logic = self.state.logic.is_none_or(|logic| logic == Logic::ALL);
        let name = match callee.head.op {
            Op::Extension if callee.given.is_none() => {
                let list = self.only_list_sort(callee.head);
                return Ok(
                    list.and_then(|list| self.terms.try_make(callee.head, args, Some(list)).ok())
                );
            }
            Op::Apply if is_open_logic => self.terms.name(callee.head.symbol()),
            op => op.name(),
        };
        let indices = self.terms.indices(callee.head).to_vec();
        let Some(extension) =
            Extension::from_name(name).filter(|extension| extension.takes(indices.len()))
        else {
            return Ok(None);
        };
        let head = self.terms.extension_head(extension, &indices);
        let Ok(term) = self.terms.try_make(head, args, callee.given) else {
            return Ok(None);
        };
        self.extension(
            || format!("this use of `{}`", extension.name()),
            span.clone(),
        )?;
        Ok(Some(term))
    }

    /// The callee, then the symbols that it overloads, then the operator that it hides.
    fn meanings(&self, callee: Callee) -> Vec<Head> {
        if [Name::default(), IMPLICIT].contains(&callee.name) {
            return vec![callee.head];
        }
        let symbols = self.state.scope.overloads(callee.head.symbol());
        let mut heads: Vec<_> = symbols
            .map(|symbol| Head::new(callee.head.op, symbol.0))
            .collect();
        if let (Op::Apply, Builtin::Operator { op, .. }) =
            (callee.head.op, self.state.scope.builtins.get(callee.name))
            && self.state.logic.is_none_or(|logic| logic == Logic::ALL)
        {
            heads.push(op.into());
        }
        heads
    }

    fn application_error(
        &self,
        callee: Callee,
        args: &[Term],
        error: SortError,
        span: Range<usize>,
    ) -> Error {
        let implicit = usize::from(callee.name == IMPLICIT);
        let mut parts = Lexer::new(self.lexer.source, span.start + 1);
        let place = match error {
            SortError::Operand { position: 0, .. }
            | SortError::Arity {
                expected: 2,
                or_more: true,
            } if implicit == 1 => {
                let sort = self.terms.sort_text(self.terms.sort(args[0]));
                return Error::input(
                    "arity",
                    format!("a term of sort {sort} is applied like a function"),
                )
                .at(span);
            }
            SortError::Operand { position, .. } => {
                std::iter::from_fn(|| parts.skip()).nth(position + 1 - implicit)
            }
            _ => None,
        };
        self.terms
            .explain(callee.head, args, error)
            .at(place.unwrap_or(span))
    }

    /// Tries one meaning of an application, with coercions. The outer error ends the reading; the inner one says that
    /// this meaning does not fit.
    fn lenient(
        &mut self,
        head: Head,
        args: &mut [Term],
        given: Option<Sort>,
        span: &Range<usize>,
    ) -> Result<Result<Term, SortError>> {
        let head = self.as_read_by_z3(head, args, span)?;
        for _ in 0..args.len() + 2 {
            let error = match self.terms.try_make(head, args, given) {
                Ok(term) => return Ok(Ok(term)),
                Err(error) => error,
            };
            match error {
                SortError::Arity { .. } | SortError::Ambiguous => {
                    return self.other_arity(head, args, error, span);
                }
                SortError::Operand { position, expected }
                    if self.adapt(head, args, position, expected, span)? => {}
                _ => return Ok(Err(error)),
            }
        }
        Ok(self.terms.try_make(head, args, given))
    }

    /// Reads an application as z3 does. It has one kind of sort for maps, arrays and sets, so each can be applied, and
    /// each can be selected from.
    fn as_read_by_z3(&mut self, head: Head, args: &[Term], span: &Range<usize>) -> Result<Head> {
        let [function, _, ..] = *args else {
            return Ok(head);
        };
        let is_term = !matches!(self.terms.op(function), Op::Lambda | Op::FunctionValue);
        match (head.op, self.terms.sorts.kind(self.terms.sort(function))) {
            (Op::At, SortKind::Array | SortKind::Set) => {
                self.extension(|| "an array applied like a function".into(), span.clone())?;
                Ok(Op::Select.into())
            }
            (Op::Select, SortKind::Map) if is_term => {
                self.extension(|| "`select` of a map".into(), span.clone())?;
                self.terms.notation.has_bare_applications = true;
                Ok(Op::At.into())
            }
            _ => Ok(head),
        }
    }

    fn other_arity(
        &mut self,
        head: Head,
        args: &[Term],
        error: SortError,
        span: &Range<usize>,
    ) -> Result<Result<Term, SortError>> {
        let op = head.op;
        let term = match args {
            _ if op == Op::Apply => {
                return self.partial_application(head.symbol(), args, error, span);
            }
            [] if matches!(op, Op::And | Op::Or) => (op == Op::And).into(),
            [_] if op == Op::Distinct => Term::TRUE,
            &[only]
                if op.is_associative() && self.terms.check(head, &[only, only], None).is_ok() =>
            {
                only
            }
            &[text, part] if matches!(op, Op::StrIndexOf | Op::SeqIndexOf) => {
                let zero = self.terms.int(0);
                let Ok(term) = self.terms.try_make(head, &[text, part, zero], None) else {
                    return Ok(Err(error));
                };
                term
            }
            _ => return Ok(Err(error)),
        };
        self.extension(
            || format!("`{}` with {} arguments", op.name(), args.len()),
            span.clone(),
        )?;
        Ok(Ok(term))
    }

    /// Reads an application with more operands than its symbol has parameters, if the result is a map. A polymorphic
    /// constant may leave its sort to its context.
    fn partial_application(
        &mut self,
        symbol: Symbol,
        args: &[Term],
        error: SortError,
        span: &Range<usize>,
    ) -> Result<Result<Term, SortError>> {
        let (info, arity) = (*self.terms.info(symbol), self.terms.params(symbol).len());
        if args.len() < arity {
            return self.function_value(symbol, args, error, span);
        }
        let can_be_applied = match self.terms.sorts.kind(info.sort) {
            SortKind::Array | SortKind::Set => arity == 0,
            kind => kind == SortKind::Map,
        };
        if args.len() > arity && !can_be_applied {
            return Ok(Err(error));
        }
        self.terms.notation.has_bare_applications |= args.len() > arity;
        let function = if arity == 0 {
            self.state.has_open_sort = true;
            Ok(self.terms.constant(symbol))
        } else {
            self.terms.try_make(symbol.into(), &args[..arity], None)
        };
        match function {
            Ok(function) if args.len() > arity => self.lenient(
                Op::At.into(),
                &mut [&[function], &args[arity..]].concat(),
                None,
                span,
            ),
            done => Ok(done),
        }
    }

    /// Reads a function without operands as a value, as z3 and cvc5 do. In cvc5's higher-order logics, one with too few
    /// operands is a value too.
    fn function_value(
        &mut self,
        symbol: Symbol,
        args: &[Term],
        error: SortError,
        span: &Range<usize>,
    ) -> Result<Result<Term, SortError>> {
        let logic = self
            .terms
            .notation
            .stretches
            .last()
            .and_then(|stretch| stretch.logic);
        let is_higher_order =
            logic.is_some_and(|logic| self.terms.names.text(logic).starts_with("HO_"));
        let is_bare = args.is_empty() && self.lexer.source[span.start] != b'(';
        let is_function = matches!(
            self.terms.info(symbol).kind,
            SymbolKind::Declared | SymbolKind::Defined
        );
        if !is_function || !(is_bare || is_higher_order) {
            return Ok(Err(error));
        }
        let Ok(function) = self
            .terms
            .try_make(Head::new(Op::FunctionValue, symbol.0), &[], None)
        else {
            return Ok(Err(error));
        };
        self.extension(|| "a function as a value".into(), span.clone())?;
        if args.is_empty() {
            return Ok(Ok(function));
        }
        let applied = self.lenient(Op::At.into(), &mut [&[function], args].concat(), None, span)?;
        Ok(applied.map_err(|_| error))
    }

    /// The array that z3 takes `term` for, if it is a function or a set.
    fn array_sort(&mut self, term: Term) -> Option<Sort> {
        let sort = self.terms.sort(term);
        let arity = match self.terms.op(term) {
            Op::Lambda => self.terms.binder(term).0.len(),
            Op::FunctionValue => self.terms.params(self.terms.symbol(term)?).len(),
            _ => return Some(self.terms.sorts.set_as_array(sort)).filter(|&array| array != sort),
        };
        let parts = self.terms.sorts.function_parts(sort, arity)?;
        Some(self.terms.sorts.make(SortKind::Array, &parts))
    }

    /// Changes operands so that the one at `position` fits. Says whether it changed any.
    fn adapt(
        &mut self,
        head: Head,
        args: &mut [Term],
        position: usize,
        expected: Expected,
        span: &Range<usize>,
    ) -> Result<bool> {
        let (before, found) = (args.to_vec(), self.terms.sort(args[position]));
        // These operands must all have one sort.
        let peers = match head.op {
            Op::Ite if position > 0 => 1..3,
            Op::Match => 1..args.len(),
            Op::Eq | Op::Distinct => 0..args.len(),
            op if op.theory() == Theory::Arithmetic => 0..args.len(),
            _ => 0..0,
        };
        let targets = match expected {
            Expected::Sort(sort) if peers.is_empty() => vec![(position..position + 1, sort)],
            Expected::Sort(sort) if sort.is_numeric() => {
                let all_literal = |sort| {
                    args[peers.clone()]
                        .iter()
                        .all(|&arg| self.terms.sort(arg) != sort || self.is_integer_numeral(arg))
                };
                let sort = if all_literal(Sort::REAL) {
                    Sort::INT
                } else {
                    Sort::REAL
                };
                vec![(peers, sort)]
            }
            Expected::Sort(sort) => vec![(peers.clone(), sort), (peers, found)],
            Expected::Kind(_) => match self.array_sort(args[position]) {
                Some(array) => vec![(position..position + 1, array)],
                None => Vec::new(),
            },
        };
        for (positions, sort) in targets {
            for at in positions {
                args[at] = self.coerce(args[at], sort, span)?.unwrap_or(args[at]);
            }
            if args != before {
                return Ok(true);
            }
        }
        if head.op == Op::At && self.is_open(args[0]) {
            self.instantiate_map(args);
        }
        if args == before {
            self.convert_as_z3(head, args, position, expected, span)?;
        }
        Ok(args != before)
    }

    /// Whether `term` is a numeral that is only a Real because the logic has no Int.
    fn is_integer_numeral(&self, term: Term) -> bool {
        self.state.logic.is_some_and(Logic::has_real_numerals)
            && self.terms.as_number(term).is_some_and(|n| n.is_integer())
    }

    /// Whether `term` is a polymorphic constant whose sort is still its most general one.
    fn is_open(&self, term: Term) -> bool {
        let symbol = self
            .terms
            .symbol(term)
            .filter(|_| self.terms.op(term) == Op::Apply && self.terms.args(term).is_empty());
        symbol.is_some_and(|symbol| {
            self.terms.info(symbol).generic && self.terms.info(symbol).sort == self.terms.sort(term)
        })
    }

    fn instantiate_map(&mut self, args: &mut [Term]) {
        let (mut map, mut values) = (self.terms.sort(args[0]), Instantiation::new());
        for &arg in &args[1..] {
            let &[domain, range] = self.terms.sorts.args(map) else {
                return;
            };
            self.terms
                .sorts
                .unify(domain, self.terms.sort(arg), &mut values);
            map = range;
        }
        let sort = self
            .terms
            .sorts
            .instantiate(self.terms.sort(args[0]), &values);
        args[0] = self.terms.intern(self.terms.head(args[0]), sort, &[]);
    }

    /// Converts `term` to `sort`, where solvers do so.
    pub(super) fn coerce(
        &mut self,
        term: Term,
        sort: Sort,
        span: &Range<usize>,
    ) -> Result<Option<Term>> {
        let (found, head, args) = (
            self.terms.sort(term),
            self.terms.head(term),
            self.terms.args(term),
        );
        if found == sort {
            return Ok(Some(term));
        }
        if head.op == Op::Case && found.is_numeric() {
            let mut args = args.to_vec();
            let body = args
                .pop()
                .map(|body| self.coerce(body, sort, span))
                .transpose()?
                .flatten();
            return Ok(body.map(|body| self.terms.make(head, &[&args[..], &[body]].concat())));
        }
        if (found, sort) == (Sort::INT, Sort::REAL) {
            // The logics with both sorts allow this as a shorthand.
            if !self
                .state
                .logic
                .is_some_and(|logic| logic.has(Logic::INTS | Logic::REALS))
            {
                self.extension(|| "an Int where a Real is due".into(), span.clone())?;
            }
            return Ok(Some(match self.terms.as_number(term) {
                Some(value) => self.terms.number(value, sort),
                None => self.terms.make(Op::ToReal, &[term]),
            }));
        }
        if sort == Sort::INT && self.is_integer_numeral(term) {
            return Ok(self
                .terms
                .as_number(term)
                .map(|value| self.terms.number(value, sort)));
        }
        let mut args = args.to_vec();
        if self.terms.sorts.are_alike(found, sort) {
            let cast = self.terms.extension_head(Extension::CAST, &[]);
            return Ok(Some(self.terms.intern(cast, sort, &[term])));
        }
        let is_function = matches!(head.op, Op::Lambda | Op::FunctionValue);
        if is_function && self.terms.sorts.kind(sort) == SortKind::Set {
            let array = self.terms.sorts.set_as_array(sort);
            let Some(term) = self.coerce(term, array, span)? else {
                return Ok(None);
            };
            return self.coerce(term, sort, span);
        }
        if !is_function && !self.is_open(term) {
            return Ok(None);
        }
        // The depth of this recursion is that of the sort, which has a limit.
        if head.op == Op::Lambda
            && let Some((_, element)) = self.terms.sorts.array(sort)
            && let Some(body) = args.last_mut()
            && self.terms.op(*body) == Op::Lambda
            && let Some(inner) = self.coerce(*body, element, span)?
        {
            *body = inner;
        }
        let coerced = self.terms.try_make(head, &args, Some(sort)).ok();
        if coerced.is_some() && (is_function || self.terms.sorts.kind(sort) != SortKind::Map) {
            let what = if is_function {
                "a lambda as an array"
            } else {
                "a polymorphic constant without `as`"
            };
            self.extension(|| what.into(), span.clone())?;
        }
        Ok(coerced)
    }

    /// Refuses a constructor such as `nil` whose context left its sort open.
    pub(super) fn check_sorts_closed(&mut self, root: Term) -> Result<()> {
        self.state.walk.clear();
        let terms = &*self.terms;
        let is_local = |&sort: &Sort| match terms.sorts.kind(sort) {
            SortKind::Parameter(symbol) => {
                matches!(terms.sort_info(symbol).meaning, SortMeaning::LocalParameter)
            }
            _ => false,
        };
        let mut reached = self.state.walk.reach(terms, root).iter();
        match reached.find(|&&term| {
            terms
                .sorts
                .parameters(&[terms.sort(term)])
                .iter()
                .any(is_local)
        }) {
            Some(&open) => Err(terms.explain(terms.head(open), &[], SortError::Ambiguous)),
            None => Ok(()),
        }
    }
}
