//! What each name means at the reader's position.

use rustc_hash::FxHashMap;

use crate::script::Levels;
use crate::term::{
    ALIASES, COMMAND_WORDS, Name, Op, RESERVED_WORDS, Sort, SortSymbol, Symbol, Table, Term, Terms,
    Theory,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    Free,
    /// A `let` name or a bound variable, with its position among the locals.
    Local(Term, u32),
    Constant(Term, Symbol),
    Function(Symbol),
    /// The latest of several symbols with one name.
    Overloaded(Symbol),
}

impl Binding {
    pub fn symbol(self) -> Option<Symbol> {
        match self {
            Self::Constant(_, symbol) | Self::Function(symbol) | Self::Overloaded(symbol) => {
                Some(symbol)
            }
            _ => None,
        }
    }
}

/// What a name means before the script declares anything.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Builtin {
    #[default]
    None,
    Operator {
        op: Op,
        standard: bool,
    },
    Reserved,
    Command,
}

pub struct Local {
    pub name: Name,
    hidden: Binding,
    pub used: bool,
    /// Where the name stands in the source.
    pub at: u32,
}

/// The last sort that was read, as it was written. It is forgotten when the name of any sort changes its meaning.
#[derive(Default)]
pub struct RecentSort {
    pub text: Vec<u8>,
    pub sort: Sort,
}

enum Undo {
    Symbol(Name, Binding),
    Sort(Name, Option<SortSymbol>),
}

#[derive(Default)]
pub struct Scope {
    pub bindings: Table<Name, Binding>,
    pub builtins: Table<Name, Builtin>,
    sorts: FxHashMap<Name, SortSymbol>,
    pub recent_sort: RecentSort,
    pub locals: Vec<Local>,
    /// For an overloaded symbol, the one of the same name before it.
    pub earlier: FxHashMap<Symbol, Symbol>,
    pub global_declarations: bool,
    /// z3 keeps the outermost declarations at `reset-assertions` and cvc5 drops them. So symbols and
    /// sorts below these ids can still be used, and can also be declared again.
    pub redeclarable: (Symbol, SortSymbol),
    /// The declarations that a `pop` will undo.
    trail: Vec<Undo>,
    levels: Levels<usize>,
}

/// Each name that has a meaning before anything is declared.
pub fn builtin_names() -> impl Iterator<Item = (&'static str, Builtin)> {
    let named = Op::ALL.iter().filter(|op| {
        !matches!(op.theory(), Theory::Syntax | Theory::Extensions)
            && **op != Op::Neg
            && !op.is_indexed()
    });
    let operators = named
        .map(|&op| (op.name(), op, !op.is_extension()))
        .chain(ALIASES.iter().copied());
    (operators
        .filter(|(_, op, _)| !op.is_indexed())
        .map(|(name, op, standard)| (name, Builtin::Operator { op, standard })))
    .chain(RESERVED_WORDS.map(|word| (word, Builtin::Reserved)))
    .chain(COMMAND_WORDS.map(|word| (word, Builtin::Command)))
}

impl Scope {
    pub fn new(terms: &mut Terms) -> Self {
        let mut scope = Self::default();
        for (name, builtin) in builtin_names() {
            scope.builtins.set(terms.names.intern(name), builtin);
        }
        scope
    }

    #[inline]
    pub fn bind_local(&mut self, name: Name, term: Term, at: usize) {
        let hidden = std::mem::replace(
            self.bindings.at(name),
            Binding::Local(term, self.locals.len() as u32),
        );
        self.locals.push(Local {
            name,
            hidden,
            used: false,
            at: at as u32,
        });
    }

    #[inline]
    pub fn unbind_locals(&mut self, keep: usize) {
        for local in self.locals.drain(keep..).rev() {
            self.bindings.set(local.name, local.hidden);
        }
    }

    /// What `name` means outside all binders.
    #[inline]
    pub fn global(&mut self, name: Name) -> &mut Binding {
        let mut outermost = None;
        let mut binding = self.bindings.get(name);
        while let Binding::Local(_, position) = binding {
            (outermost, binding) = (
                Some(position as usize),
                self.locals[position as usize].hidden,
            );
        }
        match outermost {
            Some(position) => &mut self.locals[position].hidden,
            None => self.bindings.at(name),
        }
    }

    #[inline]
    pub fn bind(&mut self, name: Name, binding: Binding) {
        let hidden = std::mem::replace(self.global(name), binding);
        if !self.global_declarations && self.levels.depth() > 0 {
            self.trail.push(Undo::Symbol(name, hidden));
        }
    }

    #[inline]
    pub fn sort(&self, name: Name) -> Option<SortSymbol> {
        self.sorts.get(&name).copied()
    }

    pub fn sort_names(&self) -> impl Iterator<Item = Name> {
        self.sorts.keys().copied()
    }

    pub fn bind_sort(&mut self, name: Name, symbol: SortSymbol) {
        let hidden = self.replace_sort(name, Some(symbol));
        if !self.global_declarations {
            self.trail.push(Undo::Sort(name, hidden));
        }
    }

    /// Gives a sort's name another meaning or none, which no `pop` undoes. Returns the one that it had.
    pub fn replace_sort(&mut self, name: Name, meaning: Option<SortSymbol>) -> Option<SortSymbol> {
        self.recent_sort.text.clear();
        match meaning {
            Some(symbol) => self.sorts.insert(name, symbol),
            None => self.sorts.remove(&name),
        }
    }

    /// `symbol`, and the earlier ones that it overloads.
    pub fn overloads(&self, symbol: Symbol) -> impl Iterator<Item = Symbol> + '_ {
        std::iter::successors(Some(symbol), |symbol| self.earlier.get(symbol).copied())
    }

    pub fn depth(&self) -> u64 {
        self.levels.depth()
    }

    pub fn push(&mut self, count: u32) {
        self.levels.push(count, self.trail.len());
    }

    pub fn pop(&mut self, count: u64) {
        let Some(keep) = self.levels.pop(count) else {
            return;
        };
        for undo in self.trail.split_off(keep).into_iter().rev() {
            match undo {
                Undo::Symbol(name, hidden) => self.bindings.set(name, hidden),
                Undo::Sort(name, hidden) => _ = self.replace_sort(name, hidden),
            }
        }
    }

    /// Forgets the symbols from `first` on, which are all that were declared since the last reset.
    pub fn reset(&mut self, terms: &Terms, first: usize) {
        for info in terms.symbols[first..].iter() {
            self.bindings.set(info.name, Binding::Free);
        }
        let bindings = std::mem::take(&mut self.bindings);
        let builtins = std::mem::take(&mut self.builtins);
        *self = Self {
            bindings,
            builtins,
            ..Self::default()
        };
    }
}
