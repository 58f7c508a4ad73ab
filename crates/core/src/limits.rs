//! The limits past which smelt refuses an input or leaves a term alone. `docs/limits.md` lists them.

/// How many bytes an input may have after decompression, since offsets and ids have 32 bits.
pub const INPUT_BYTES: u64 = (1 << 31) - 1;
/// How many bits a bit-vector or floating-point sort may have.
pub const BIT_WIDTH: u64 = 1 << 24;
/// How many digits a number may have. Converting a number and reducing a fraction take quadratic time.
pub const DIGITS: usize = 100_000;
/// How many levels one `push` or `pop` may have.
pub const PUSH_LEVELS: u32 = 1_000_000;
/// How many sort symbols one sort may have, with aliases expanded.
pub const SORT_SIZE: u32 = 10_000;
/// How deeply a sort may nest.
pub const SORT_DEPTH: u32 = 256;
/// Constants are not folded into a number of more bits than this.
pub const FOLDED_BITS: u64 = 1 << 14;
/// How deeply brackets may nest in the texts that pest reads, which it does by recursion.
pub const GRAMMAR_DEPTH: usize = 100;
/// How many terms it may take to give each copy of a binder its own variables.
pub const COPIED_TERMS: usize = 5_000_000;
/// How many variables a DIMACS file may number beyond those that it has room to use.
pub const UNUSED_VARIABLES: u64 = 2_000_000;
