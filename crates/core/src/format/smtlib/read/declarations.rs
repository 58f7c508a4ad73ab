//! The commands that declare and define symbols and sorts.

use std::ops::Range;

use super::{Binding, Builtin, Parser, Token, builtin_sort_theory};
use crate::error::{Error, Result, abridged};
use crate::limits;
use crate::script::{Command, Logic};
use crate::term::{Name, Sort, SortMeaning, SortSymbol, Symbol, SymbolKind, Term, Theory};

/// A name that is being declared, and where it stands.
pub(super) type NewName = (Name, Range<usize>);

impl Parser<'_> {
    #[inline]
    pub(super) fn new_name(&mut self) -> Result<NewName> {
        let name = self.symbol("a name")?;
        if self.is_pedantic() && matches!(self.terms.names.bytes(name), [b'@' | b'.', ..]) {
            self.extension_here("a name that starts with `@` or `.`")?;
        }
        Ok((name, self.lexer.span()))
    }

    /// Refuses a name that the logic gives to `theory`. Solvers let a script without a specific
    /// logic have all names but those of Core.
    fn check_unreserved(&mut self, (name, span): &NewName, theory: Theory) -> Result<()> {
        let logic = self.state.logic.unwrap_or(Logic::ALL);
        let text = abridged(self.terms.names.text(*name));
        if !logic.reserves(theory) {
            Ok(())
        } else if logic == Logic::ALL && theory != Theory::Core {
            self.extension(
                || format!("declaring the theory's name `{text}`"),
                span.clone(),
            )
        } else {
            Err(Error::input(
                "redeclared",
                format!("`{text}` belongs to a theory of this logic"),
            )
            .at(span.clone()))
        }
    }

    fn redeclared(&self, (name, span): NewName) -> Error {
        Error::input(
            "redeclared",
            format!(
                "`{}` is already declared",
                abridged(self.terms.names.text(name))
            ),
        )
        .at(span)
    }

    #[inline]
    pub(super) fn binding_for(&mut self, symbol: Symbol) -> Binding {
        let info = self.terms.info(symbol);
        if self.terms.params(symbol).is_empty()
            && !info.generic
            && self.state.scope.builtins.get(info.name) == Builtin::None
        {
            Binding::Constant(self.terms.constant(symbol), symbol)
        } else {
            Binding::Function(symbol)
        }
    }

    /// Brings a new symbol into scope.
    #[inline]
    pub(super) fn declare(&mut self, symbol: Symbol, span: Range<usize>) -> Result<()> {
        let name = self.terms.info(symbol).name;
        if let Builtin::Operator { op, standard: true } = self.state.scope.builtins.get(name) {
            self.check_unreserved(&(name, span.clone()), op.theory())?;
        }
        let binding = match self.state.scope.global(name).symbol() {
            Some(earlier) if earlier >= self.state.scope.redeclarable.0 => {
                self.overload(symbol, earlier, (name, span))?
            }
            _ => self.binding_for(symbol),
        };
        self.state.scope.bind(name, binding);
        Ok(())
    }

    #[cold]
    fn overload(&mut self, symbol: Symbol, earlier: Symbol, name: NewName) -> Result<Binding> {
        let others = self.state.scope.overloads(earlier);
        let same_params: Vec<_> = others
            .filter(|&other| self.terms.params(other) == self.terms.params(symbol))
            .collect();
        if same_params
            .iter()
            .any(|&other| self.terms.info(other).sort == self.terms.info(symbol).sort)
        {
            return Err(self.redeclared(name));
        }
        let text = abridged(self.terms.names.text(name.0));
        self.extension(
            || format!("declaring `{text}` again with other sorts"),
            name.1,
        )?;
        for other in same_params {
            self.terms.symbols[other.0 as usize].ascribed = true;
            self.terms.symbols[symbol.0 as usize].ascribed = true;
        }
        self.state.scope.earlier.insert(symbol, earlier);
        self.terms.notation.overloads.insert(symbol);
        // Solvers take the bare name of an overloaded constant for ambiguous.
        for other in self.state.scope.overloads(symbol) {
            self.terms.symbols[other.0 as usize].ascribed |= self.terms.params(other).is_empty();
        }
        Ok(Binding::Overloaded(symbol))
    }

    pub(super) fn declare_sort_symbol(
        &mut self,
        name: NewName,
        meaning: SortMeaning,
    ) -> Result<SortSymbol> {
        if let Some(theory) = builtin_sort_theory(self.terms.names.text(name.0)) {
            self.check_unreserved(&name, theory)?;
        }
        if self
            .state
            .scope
            .sort(name.0)
            .is_some_and(|earlier| earlier >= self.state.scope.redeclarable.1)
        {
            return Err(self.redeclared(name));
        }
        let symbol = self.terms.new_sort_symbol(name.0, meaning);
        self.state.scope.bind_sort(name.0, symbol);
        Ok(symbol)
    }

    pub(super) fn declare_sort(&mut self) -> Result<Command> {
        let name = self.new_name()?;
        let arity = self.count_or("`declare-sort` without an arity", 0, limits::SORT_SIZE)?;
        self.declare_sort_symbol(name, SortMeaning::Declared { arity })
            .map(Command::DeclareSort)
    }

    pub(super) fn declare_sort_parameter(&mut self) -> Result<Command> {
        let name = self.new_name()?;
        self.declare_sort_symbol(name, SortMeaning::Parameter)
            .map(Command::DeclareSort)
    }

    pub(super) fn define_sort(&mut self) -> Result<Command> {
        let name = self.new_name()?;
        self.open()?;
        let meaning = SortMeaning::Alias {
            params: self.sort_parameters()?,
            body: self.sort()?,
        };
        self.unbind_local_sorts();
        self.declare_sort_symbol(name, meaning)
            .map(Command::DeclareSort)
    }

    #[inline]
    pub(super) fn declare_function(&mut self, has_params: bool) -> Result<Command> {
        let (name, span) = self.new_name()?;
        let params = if has_params {
            self.open().and_then(|()| self.until_close(Self::sort))?
        } else {
            Vec::new()
        };
        let sort = self.sort()?;
        let symbol = self
            .terms
            .new_symbol(name, SymbolKind::Declared, &params, sort);
        self.declare(symbol, span)
            .map(|()| Command::Declare(symbol))
    }

    /// Reads a name, parameters and a sort. The parameters are left bound.
    fn signature(&mut self, has_params: bool) -> Result<(Symbol, Vec<Term>, Range<usize>)> {
        let (name, span) = self.new_name()?;
        let params = if has_params {
            self.state.is_in_signature = true;
            let params = self.sorted_variables();
            self.state.is_in_signature = false;
            params?
        } else {
            Vec::new()
        };
        let sorts: Vec<Sort> = params.iter().map(|&param| self.terms.sort(param)).collect();
        let sort = self.sort()?;
        Ok((
            self.terms
                .new_symbol(name, SymbolKind::Defined, &sorts, sort),
            params,
            span,
        ))
    }

    pub(super) fn definition_body(&mut self, symbol: Symbol, params: &[Term]) -> Result<Term> {
        let body = self.term_of(self.terms.info(symbol).sort, "the body of the definition");
        self.state.scope.unbind_locals(0);
        Ok(self.terms.definition(symbol, params, body?))
    }

    pub(super) fn define_function(&mut self, has_params: bool) -> Result<Command> {
        let (symbol, params, span) = self.signature(has_params)?;
        let definition = self.definition_body(symbol, &params);
        // The symbol is declared even if the body is broken, so that one error does not bring many more.
        self.declare(symbol, span)?;
        definition.map(Command::Define)
    }

    pub(super) fn define_recursive(&mut self) -> Result<Command> {
        let (symbol, params, span) = self.signature(true)?;
        self.declare(symbol, span)?;
        let definition = self.definition_body(symbol, &params)?;
        Ok(Command::DefineRec(self.terms.list(&[definition])))
    }

    pub(super) fn define_mutually_recursive(&mut self) -> Result<Command> {
        self.open()?;
        let signatures = self.some_until_close("a function's signature", |parser| {
            parser.expect(Token::Open, "a function's signature")?;
            let (symbol, params, span) = parser.signature(true)?;
            parser.state.scope.unbind_locals(0);
            parser.declare(symbol, span)?;
            parser.close().map(|()| (symbol, params))
        })?;
        self.open()?;
        let mut definitions = Vec::new();
        for (symbol, params) in signatures {
            for &param in &params {
                let name = self.terms.info(self.terms.head(param).symbol()).name;
                self.state.scope.bind_local(name, param, 0);
            }
            definitions.push(self.definition_body(symbol, &params)?);
        }
        self.expect(Token::Close, "as many bodies as signatures")?;
        Ok(Command::DefineRec(self.terms.list(&definitions)))
    }
}
