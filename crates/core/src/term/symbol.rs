//! What declarations introduce: function symbols, variables, sorts and datatypes.

use super::{Head, Id, Instantiation, Name, Op, Sort, SortKind, SortSymbol, Symbol, Term, Terms};

/// What introduces a symbol, and so where its meaning comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    /// The symbol is free, so a model gives it a value.
    Declared,
    /// The symbol has a definition, or names a term.
    Defined,
    /// The symbol is bound by a quantifier, a lambda, a case of a `match` or a definition.
    Variable,
    /// The symbol builds values of a datatype.
    Constructor,
    /// The symbol reads a field of a datatype. Selectors follow their constructor in the symbol table, in the order of
    /// the fields.
    Selector,
}

/// The declaration of a symbol. [`Terms::params`] gives the sorts of its parameters.
#[derive(Clone, Copy, Debug)]
pub struct SymbolInfo {
    /// The name without bars, which other symbols may have too.
    pub name: Name,
    /// Whether the symbol is free, defined, bound or a part of a datatype.
    pub kind: SymbolKind,
    /// The result sort.
    pub sort: Sort,
    /// Whether some sort in the signature has a parameter.
    pub generic: bool,
    /// Whether the symbol is written with `as`, since its arguments do not determine its result sort.
    pub ascribed: bool,
    /// Whether a pass has made the symbol, other than as a part of a symbol of the input.
    pub auxiliary: bool,
    /// Where the parameter sorts start in `Terms::signatures`, and how many there are.
    params: (u32, u32),
    /// The first term that was this symbol without arguments, or 0.
    pub(super) leaf: Term,
}

/// What a sort symbol stands for.
#[derive(Clone, Debug)]
pub enum SortMeaning {
    /// An uninterpreted sort, from `declare-sort`.
    Declared {
        /// How many sorts it takes as arguments.
        arity: u32,
    },
    /// A parameter from `declare-sort-parameter`.
    Parameter,
    /// A parameter that `par` or `define-sort` binds.
    LocalParameter,
    /// An abbreviation, from `define-sort`.
    Alias {
        /// The local parameters that stand for its arguments.
        params: Vec<Sort>,
        /// The sort that it abbreviates.
        body: Sort,
    },
    /// An algebraic datatype.
    Datatype {
        /// The local parameters that `par` binds.
        params: Vec<Sort>,
        /// The constructors, in the order of the declaration.
        constructors: Vec<Symbol>,
    },
}

/// The declaration of a sort symbol.
#[derive(Clone, Debug)]
pub struct SortSymbolInfo {
    /// The name without bars.
    pub name: Name,
    /// Whether the symbol is uninterpreted, a parameter, an alias or a datatype.
    pub meaning: SortMeaning,
}

/// The names of all symbols and sorts at one time, since passes may rename them.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct SavedNames {
    pub symbols: Vec<Name>,
    pub sorts: Vec<Name>,
}

impl Terms {
    /// Copies the present names of all symbols and sorts.
    #[doc(hidden)]
    pub fn save_names(&self) -> SavedNames {
        SavedNames {
            symbols: self.symbols.iter().map(|info| info.name).collect(),
            sorts: self.sort_symbols.iter().map(|info| info.name).collect(),
        }
    }

    /// Gives the symbols and sorts that `saved` knows their names back.
    #[doc(hidden)]
    pub fn restore_names(&mut self, saved: &SavedNames) {
        for (info, &name) in self.symbols.iter_mut().zip(&saved.symbols) {
            info.name = name;
        }
        for (info, &name) in self.sort_symbols.iter_mut().zip(&saved.sorts) {
            info.name = name;
        }
    }

    /// Adds a symbol to the store, without a check that its name is free. A pass mostly wants [`Terms::fresh_symbol`].
    #[inline]
    pub fn new_symbol(
        &mut self,
        name: Name,
        kind: SymbolKind,
        params: &[Sort],
        sort: Sort,
    ) -> Symbol {
        let generic = params
            .iter()
            .chain([&sort])
            .any(|&sort| self.sorts.is_generic(sort));
        let ascribed = generic && kind != SymbolKind::Variable && {
            let given = self.sorts.parameters(params);
            kind == SymbolKind::Constructor
                || !self
                    .sorts
                    .parameters(&[sort])
                    .iter()
                    .all(|p| given.contains(p))
        };
        let range = (self.signatures.len() as u32, params.len() as u32);
        self.signatures.extend_from_slice(params);
        self.symbols.push(SymbolInfo {
            name,
            kind,
            sort,
            generic,
            ascribed,
            auxiliary: false,
            params: range,
            leaf: Term::default(),
        });
        Symbol(self.symbols.len() as u32 - 1)
    }

    /// A name that starts with `stem` and that nothing in this store has.
    pub fn fresh_name(&mut self, stem: &str) -> Name {
        loop {
            self.fresh_names += 1;
            let text = format!("{stem}!{}", self.fresh_names);
            if self.names.find(text.as_bytes()).is_none() {
                return self.names.intern(&text);
            }
        }
    }

    /// A new free symbol. In a pass, the manager declares it.
    pub fn fresh_symbol(&mut self, stem: &str, params: &[Sort], sort: Sort) -> Symbol {
        let name = self.fresh_name(&stem.trim_start_matches(['@', '.']).replace(['|', '\\'], ""));
        let symbol = self.new_symbol(name, SymbolKind::Declared, params, sort);
        self.symbols[symbol.index()].auxiliary = true;
        symbol
    }

    /// A new free symbol that only recorded values have. It is numbered apart, so that the names in the output do not
    /// depend on whether values are recorded.
    pub fn model_symbol(&mut self, stem: &str, params: &[Sort], sort: Sort) -> Symbol {
        let count = std::mem::replace(&mut self.fresh_names, self.model_names);
        let symbol = self.fresh_symbol(stem, params, sort);
        self.model_names = std::mem::replace(&mut self.fresh_names, count);
        symbol
    }

    /// A new function that only recorded values have, and whose own value may call it. That value is evaluated at each
    /// call, so it must not have a symbol whose meaning an earlier pass changes before the call.
    pub fn recursive_model_symbol(&mut self, stem: &str, params: &[Sort], sort: Sort) -> Symbol {
        let symbol = self.model_symbol(stem, params, sort);
        self.symbols[symbol.index()].kind = SymbolKind::Defined;
        symbol
    }

    /// Whether `step`, a recorded value, is that of a [`Self::recursive_model_symbol`].
    pub(crate) fn is_recursive_step(&self, step: Term) -> bool {
        self.info(self.defined(step)).kind == SymbolKind::Defined
    }

    /// A new constant that is a part of `whole`, as a bit is of a word. It is called `name` if that is free.
    pub fn part_of(&mut self, whole: Symbol, name: &str, sort: Sort) -> Symbol {
        let is_taken = self.names.find(name.as_bytes()).is_some();
        let name = if is_taken {
            self.fresh_name(name)
        } else {
            self.names.intern(name)
        };
        let part = self.new_symbol(name, SymbolKind::Declared, &[], sort);
        self.symbols[part.index()].auxiliary = self.info(whole).auxiliary;
        part
    }

    /// A new free constant, named after `symbol`.
    pub fn fresh_constant_like(&mut self, symbol: Symbol, sort: Sort) -> Term {
        let stem = self.name(symbol).to_owned();
        self.fresh_constant(&stem, sort)
    }

    /// A new free constant whose name starts with `stem`. In a pass, the manager declares it.
    pub fn fresh_constant(&mut self, stem: &str, sort: Sort) -> Term {
        let symbol = self.fresh_symbol(stem, &[], sort);
        self.constant(symbol)
    }

    /// A new variable for a binder to bind. It is distinct from all others, whatever its name.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        let name = self.names.intern(&name.replace(['|', '\\'], ""));
        self.named_variable(name, sort)
    }

    /// A new variable with a name that is already interned. It is distinct from all others, whatever its name.
    pub fn named_variable(&mut self, name: Name, sort: Sort) -> Term {
        let symbol = self.new_symbol(name, SymbolKind::Variable, &[], sort);
        self.intern(Head::new(Op::Variable, symbol.0), sort, &[])
    }

    /// The term for a symbol without parameters.
    #[inline]
    pub fn constant(&mut self, symbol: Symbol) -> Term {
        self.intern(symbol.into(), self.info(symbol).sort, &[])
    }

    /// The name, kind and result sort of `symbol`.
    #[inline]
    pub fn info(&self, symbol: Symbol) -> &SymbolInfo {
        &self.symbols[symbol.index()]
    }

    /// The name of a symbol, without bars.
    pub fn name(&self, symbol: Symbol) -> &str {
        self.names.text(self.info(symbol).name)
    }

    /// The sorts of the parameters of `symbol`. A constant has none.
    #[inline]
    pub fn params(&self, symbol: Symbol) -> &[Sort] {
        let (start, len) = self.info(symbol).params;
        &self.signatures[start as usize..(start + len) as usize]
    }

    /// The symbol that `term` applies, is, defines, tests for or mentions.
    #[inline]
    pub fn symbol(&self, term: Term) -> Option<Symbol> {
        use Op::*;
        let Head { op, data } = self.head(term);
        let has_symbol = matches!(
            op,
            Apply | Variable | Is | IsOld | UpdateField | AsArray | Case | Definition | Mention
        ) || matches!(op, FunctionValue | ArrayMap | Closure | Update);
        (has_symbol && data != Head::NO_SYMBOL).then_some(Symbol(data))
    }

    /// The term of a symbol that is a Boolean constant.
    pub(crate) fn boolean_constant(&self, symbol: Symbol) -> Option<Term> {
        let info = self.info(symbol);
        Some(info.leaf).filter(|&leaf| info.sort == Sort::BOOL && leaf != Term::default())
    }

    /// The symbol of an `Op::Definition`.
    pub fn defined(&self, definition: Term) -> Symbol {
        self.head(definition).symbol()
    }

    /// Whether the body of `definition` has a sort parameter that its signature lacks. It then says that all instances
    /// of the body are equal, and is no mere abbreviation.
    pub fn is_axiom(&self, definition: Term) -> bool {
        self.has(definition, super::Has::Parameter) && !self.info(self.defined(definition)).generic
    }

    /// The symbol that `term` applies, if it is of this kind.
    #[inline]
    pub fn applied(&self, term: Term, kind: SymbolKind) -> Option<Symbol> {
        let Head { op, data } = self.head(term);
        (op == Op::Apply && self.info(Symbol(data)).kind == kind).then_some(Symbol(data))
    }

    /// The symbol, if `term` is a declared constant that is not polymorphic.
    #[inline]
    pub fn free_constant(&self, term: Term) -> Option<Symbol> {
        self.applied(term, SymbolKind::Declared).filter(|&symbol| {
            let info = self.info(symbol);
            info.params.1 == 0 && !info.generic
        })
    }

    pub(crate) fn new_sort_symbol(&mut self, name: Name, meaning: SortMeaning) -> SortSymbol {
        self.sort_symbols.push(SortSymbolInfo { name, meaning });
        SortSymbol(self.sort_symbols.len() as u32 - 1)
    }

    /// The name and meaning of a sort symbol.
    pub fn sort_info(&self, symbol: SortSymbol) -> &SortSymbolInfo {
        &self.sort_symbols[symbol.index()]
    }

    /// The constructors of the datatype that `symbol` names. Any other sort symbol has none.
    pub fn constructors_of(&self, symbol: SortSymbol) -> &[Symbol] {
        match &self.sort_info(symbol).meaning {
            SortMeaning::Datatype { constructors, .. } => constructors,
            _ => &[],
        }
    }

    /// The parameters that the declaration of a datatype or alias binds.
    pub fn local_parameters(&self, symbol: SortSymbol) -> impl Iterator<Item = SortSymbol> + '_ {
        let params = match &self.sort_info(symbol).meaning {
            SortMeaning::Datatype { params, .. } | SortMeaning::Alias { params, .. } => &params[..],
            _ => &[],
        };
        params.iter().filter_map(|&param| {
            if let SortKind::Parameter(local) = self.sorts.kind(param) {
                Some(local)
            } else {
                None
            }
        })
    }

    /// The constructors of `sort`, which are none unless it is a datatype.
    pub fn constructors(&self, sort: Sort) -> &[Symbol] {
        match self.sorts.kind(sort) {
            SortKind::User(symbol) => self.constructors_of(symbol),
            _ => &[],
        }
    }

    /// The selectors of `constructor`, in the order of its fields.
    pub fn selectors(&self, constructor: Symbol) -> impl Iterator<Item = Symbol> + use<> {
        (1..=self.params(constructor).len() as u32).map(move |field| Symbol(constructor.0 + field))
    }

    /// The constructor that `selector` belongs to, and the position of its field.
    pub fn field(&self, selector: Symbol) -> (Symbol, usize) {
        let before = self.symbols[..selector.index()].iter().rev();
        let position = before
            .take_while(|info| info.kind == SymbolKind::Selector)
            .count();
        (Symbol(selector.0 - position as u32 - 1), position)
    }

    /// The sorts of the fields that `constructor` has when it builds a value of `sort`.
    pub fn field_sorts(&mut self, constructor: Symbol, sort: Sort) -> Vec<Sort> {
        let mut values = Instantiation::new();
        self.sorts
            .unify(self.info(constructor).sort, sort, &mut values);
        let mut fields = self.params(constructor).to_vec();
        for field in fields.iter_mut() {
            *field = self.sorts.instantiate(*field, &values);
        }
        fields
    }
}
