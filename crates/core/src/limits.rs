//! The limits past which smelt refuses an input or leaves a term alone. `docs/limits.md` lists them.

/// Bytes of input, after decompression. Offsets and ids are 32-bit.
pub const INPUT_BYTES: u64 = (1 << 31) - 1;
/// The width of a bit-vector or floating-point sort.
pub const BIT_WIDTH: u64 = 1 << 24;
/// Digits in a number. Converting one, and reducing a fraction, are quadratic.
pub const DIGITS: usize = 100_000;
/// Levels in one `push` or `pop`.
pub const PUSH_LEVELS: u32 = 1_000_000;
/// Sort symbols in one sort, with aliases expanded.
pub const SORT_SIZE: u32 = 10_000;
/// Nesting in one sort.
pub const SORT_DEPTH: u32 = 256;
/// Constants are not folded into a number of more bits than this.
pub const FOLDED_BITS: u64 = 1 << 14;
/// Nesting in the texts that pest reads, which it does by recursion.
pub const GRAMMAR_DEPTH: usize = 100;
/// Terms that giving each copy of a binder its own variables may take.
pub const COPIED_TERMS: usize = 5_000_000;
/// Variables that a DIMACS file may number beyond those that it has room to use.
pub const UNUSED_VARIABLES: u64 = 2_000_000;
