//! Terms, sorts and symbols, with the ways to build, traverse and evaluate them.
//!
//! All of them live in one store, [`Terms`], and are handled by 32-bit ids. The store has each term once, so equal ids
//! mean equal terms, and a term is a DAG. Terms can be very deep: go through them with a [`Walk`] or a [`Rewriter`],
//! which do not recurse, and keep results in a [`Table`] or a [`Memo`].

mod ancestry;
mod binders;
mod build;
mod counting;
mod describe;
mod eval;
mod expand;
mod extensions;
mod fold;
mod id;
mod inspect;
mod intern;
mod key;
mod literal;
mod mode;
mod nameless;
mod nested;
mod notation;
mod notes;
mod number;
mod op;
mod parents;
mod sort;
mod store;
mod symbol;
mod typing;
mod value;
mod walk;

pub use ancestry::Ancestry;
pub use binders::Separator;
pub use describe::{is_simple, quoted};
pub use eval::{Evaluator, Outcome, Partial, Unknown};
pub use expand::Expander;
pub use id::{Compact, Id, Memo, Name, Sort, SortSymbol, Symbol, Table, Term};
pub use intern::{Names, mix};
pub use mode::SolverMode;
pub use notes::{Basis, Note};
pub use number::Rational;
pub use op::{Op, Theory};
pub use sort::{Instantiation, SortKind, Sorts};
pub use store::{Has, Head, Terms};
pub use symbol::{SavedNames, SortMeaning, SortSymbolInfo, SymbolInfo, SymbolKind};
pub use typing::{Expected, SortError};
pub use value::string::{MAX_CHARACTER, push_character};
pub use value::{Automaton, Reason, State, fold_arithmetic};
pub use walk::{Rewriter, Substituter, Walk, on_demand};

pub(crate) use counting::CountingLine;
pub(crate) use describe::{COMMAND_WORDS, RESERVED_WORDS, is_symbol_byte};
pub(crate) use extensions::{Extension, Indices};
pub(crate) use key::{Key, OwnedKey};
pub(crate) use notation::{Notation, Stretch};
pub(crate) use op::{ALIASES, Rule as Signature, Slot};
pub(crate) use value::string::first_character;
