//! The commands of a script. Each holds at most one term, so passes can treat them alike.

use std::fmt;

use crate::term::{Name, SortSymbol, Symbol, Term, Terms};

/// What a solver says to a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    /// There is a model.
    Sat,
    /// There is no model.
    Unsat,
    /// The solver has not found out whether there is a model.
    Unknown,
}

impl Answer {
    #[doc(hidden)]
    pub fn from_name(name: &str) -> Option<Self> {
        [Self::Sat, Self::Unsat, Self::Unknown]
            .into_iter()
            .find(|answer| answer.name() == name)
    }

    /// The word that a solver prints.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sat => "sat",
            Self::Unsat => "unsat",
            Self::Unknown => "unknown",
        }
    }

    /// Whether one says `sat` and the other `unsat`.
    #[doc(hidden)]
    pub fn contradicts(self, other: Self) -> bool {
        self != other && self != Self::Unknown && other != Self::Unknown
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A command without arguments that asks about the last query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    /// `get-assertions`
    Assertions,
    /// `get-assignment`
    Assignment,
    /// `get-model`
    Model,
    /// `get-proof`
    Proof,
    /// `get-unsat-assumptions`
    UnsatAssumptions,
    /// `get-unsat-core`
    UnsatCore,
    /// z3's `get-objectives`
    Objectives,
}

impl Request {
    /// Each request with the name of its command.
    pub const ALL: [(Request, &str); 7] = [
        (Self::Assertions, "get-assertions"),
        (Self::Assignment, "get-assignment"),
        (Self::Model, "get-model"),
        (Self::Proof, "get-proof"),
        (Self::UnsatAssumptions, "get-unsat-assumptions"),
        (Self::UnsatCore, "get-unsat-core"),
        (Self::Objectives, "get-objectives"),
    ];

    /// The name of the command.
    pub const fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

/// One command of a script. Its texts and terms are in the script's store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Command {
    /// `set-logic`
    SetLogic(Name),
    /// `set-option`, with the keyword and the value as text.
    SetOption(Name, Name),
    /// `set-info`, with the keyword and the value as text.
    SetInfo(Name, Name),
    /// `(set-info :status ...)`
    Status(Answer),
    /// A sort, sort parameter or alias.
    DeclareSort(SortSymbol),
    /// `count` mutually recursive datatypes, which follow each other in the store.
    DeclareDatatypes {
        /// The first datatype of the group.
        first: SortSymbol,
        /// How many datatypes the group has.
        count: u32,
    },
    /// `declare-fun` or `declare-const`
    Declare(Symbol),
    /// An `Op::Definition`.
    Define(Term),
    /// An `Op::List` of definitions.
    DefineRec(Term),
    /// The `Op::Definition` of a `:named` term that is not a whole assertion.
    Label(Term),
    /// `assert`
    Assert {
        /// The formula.
        term: Term,
        /// The name that `:named` gives the whole formula.
        name: Option<Symbol>,
    },
    /// `push`, with the number of scopes.
    Push(u32),
    /// `pop`, with the number of scopes.
    Pop(u32),
    /// `reset`
    Reset,
    /// `reset-assertions`
    ResetAssertions,
    /// `check-sat`
    CheckSat,
    /// z3's `check-sat-using`, with its tactic as text.
    CheckSatUsing(Name),
    /// An `Op::List` of formulas.
    CheckSatAssuming(Term),
    /// An `Op::List` of terms.
    GetValue(Term),
    /// A request that has no arguments.
    Get(Request),
    /// `minimize`, `maximize` or `assert-soft`, with its attributes as text.
    Objective {
        /// The name of the command.
        verb: Name,
        /// The term to optimise, or the soft constraint.
        term: Term,
        /// The attributes, such as `:weight 2`.
        attributes: Name,
    },
    /// `echo`, `get-info` or `get-option`, as text.
    Inert(Name),
    /// A command that smelt does not know, as text, with an `Op::List` of what it mentions.
    Unknown {
        /// The command as it was written.
        text: Name,
        /// The declared symbols whose names occur in the text.
        mentions: Term,
    },
    /// A comment line that smelt writes.
    Comment(Name),
    /// `exit`
    Exit,
}

impl Command {
    /// An assertion that has no name.
    pub fn assert(term: Term) -> Self {
        Self::Assert { term, name: None }
    }

    /// The formula, if this is an assertion.
    #[inline]
    pub fn asserted(self) -> Option<Term> {
        if let Self::Assert { term, .. } = self {
            Some(term)
        } else {
            None
        }
    }

    /// The place of the term that the command holds, if it has one.
    #[inline]
    pub fn root_mut(&mut self) -> Option<&mut Term> {
        match self {
            Self::Define(term)
            | Self::DefineRec(term)
            | Self::Label(term)
            | Self::Assert { term, .. }
            | Self::CheckSatAssuming(term)
            | Self::GetValue(term)
            | Self::Objective { term, .. }
            | Self::Unknown { mentions: term, .. } => Some(term),
            _ => None,
        }
    }

    /// The term that the command holds, if it has one.
    #[inline]
    pub fn root(mut self) -> Option<Term> {
        self.root_mut().copied()
    }

    /// The term, if a pass may put an equivalent in its place. A solver echoes the others.
    #[inline]
    pub fn rewritable_mut(&mut self) -> Option<&mut Term> {
        match self {
            Self::Define(term)
            | Self::DefineRec(term)
            | Self::Label(term)
            | Self::Assert { term, .. } => Some(term),
            _ => None,
        }
    }

    /// The symbols that the command declares, defines or names, but for those of datatypes.
    pub fn introduces(self, terms: &Terms) -> Vec<Symbol> {
        match self {
            Self::Declare(symbol)
            | Self::Assert {
                name: Some(symbol), ..
            } => vec![symbol],
            Self::Define(definition) | Self::Label(definition) => vec![terms.defined(definition)],
            Self::DefineRec(group) => terms
                .args(group)
                .iter()
                .map(|&definition| terms.defined(definition))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// All symbols that the command introduces.
    pub fn all_symbols(self, terms: &Terms) -> Vec<Symbol> {
        let Self::DeclareDatatypes { first, count } = self else {
            return self.introduces(terms);
        };
        let constructors =
            datatype_group(first, count).flat_map(|datatype| terms.constructors_of(datatype));
        constructors
            .flat_map(|&constructor| {
                std::iter::once(constructor).chain(terms.selectors(constructor))
            })
            .collect()
    }

    /// The sorts that the command introduces.
    pub fn sorts(self) -> impl Iterator<Item = SortSymbol> {
        match self {
            Self::DeclareSort(sort) => datatype_group(sort, 1),
            Self::DeclareDatatypes { first, count } => datatype_group(first, count),
            _ => datatype_group(SortSymbol::default(), 0),
        }
    }

    /// Whether the command declares or defines something, and does nothing else.
    pub fn is_declaration(self) -> bool {
        use Command::*;
        matches!(
            self,
            DeclareSort(_)
                | DeclareDatatypes { .. }
                | Declare(_)
                | Define(_)
                | DefineRec(_)
                | Label(_)
        )
    }

    /// Whether the command defines functions that may call each other.
    pub fn is_recursive(self) -> bool {
        matches!(self, Self::DefineRec(_))
    }

    /// Whether the command is a form of `check-sat`.
    pub fn is_query(self) -> bool {
        matches!(
            self,
            Self::CheckSat | Self::CheckSatUsing(_) | Self::CheckSatAssuming(_)
        )
    }

    /// Whether the command is known to ask for something and to change nothing.
    pub fn is_request(self) -> bool {
        matches!(self, Self::Get(_) | Self::GetValue(_) | Self::Inert(_))
    }

    /// Whether the command is `get-model` or `get-value`.
    pub fn reads_model(self) -> bool {
        matches!(self, Self::Get(Request::Model) | Self::GetValue(_))
    }

    /// Whether it takes assertions back: a `pop`, or either reset.
    pub fn ends_scope(self) -> bool {
        matches!(self, Self::Pop(_) | Self::Reset | Self::ResetAssertions)
    }

    /// Whether assertions before and after this command may be in force at different queries.
    #[inline]
    pub fn ends_block(self) -> bool {
        use Command::*;
        self.is_query()
            || matches!(
                self,
                Push(_) | Pop(_) | Reset | ResetAssertions | Unknown { .. } | Exit
            )
    }
}

/// The datatypes of a [`Command::DeclareDatatypes`].
pub fn datatype_group(first: SortSymbol, count: u32) -> impl Iterator<Item = SortSymbol> + Clone {
    (first.0..first.0 + count).map(SortSymbol)
}
