//! Symbols, sorts, numbers, the operator table, the arena, traversal and evaluation.

mod ancestry;
mod binders;
mod build;
mod describe;
mod eval;
mod expand;
mod fold;
mod id;
mod intern;
mod key;
mod nameless;
mod notation;
mod number;
mod op;
mod sort;
mod store;
mod symbol;
mod typing;
mod walk;

pub use ancestry::Ancestry;
pub use binders::Separator;
pub use describe::{COMMAND_WORDS, RESERVED_WORDS, is_simple, is_symbol_byte, quoted};
pub use eval::Evaluator;
pub use expand::Expander;
pub use fold::fold_arithmetic;
pub use id::{Compact, Id, Memo, Name, Sort, SortSymbol, Symbol, Table, Term};
pub use intern::{Names, mix};
pub use key::{Key, OwnedKey};
pub use notation::{Notation, Stretch};
pub use number::Rational;
pub use op::{ALIASES, Op, Theory};
pub use sort::{Instantiation, SortKind, Sorts};
pub use store::{Has, Head, Terms};
pub use symbol::{SavedNames, SortMeaning, SortSymbolInfo, SymbolInfo, SymbolKind};
pub use typing::{Expected, SortError};
pub use walk::{Rewriter, Substituter, Walk, on_demand};
