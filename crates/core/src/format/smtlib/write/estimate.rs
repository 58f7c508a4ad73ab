//! How long a script would be in print, from one sweep over its DAG.
//!
//! The number of nodes says little of that. The printer gives no name to a light term and no definition to a middling
//! one, so it writes these again for each use, with all their long names and literals.

use super::hoisting::WORTH_DEFINING;
use super::lets::is_worth_naming;
use crate::script::Script;
use crate::term::{Has, Id, Op, Term, Terms};

/// About how many bytes an operator takes with its parentheses, and how many the name of a shared term does.
const OPERATOR_BYTES: u64 = 6;
const NAME_BYTES: u64 = 6;
/// About how many bytes a command takes without its term.
const COMMAND_BYTES: u64 = 16;

/// The command of a term that several commands have.
const SEVERAL: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Uses {
    /// How often the text mentions the term, in full or by a name.
    count: u32,
    command: u32,
}

impl Uses {
    #[inline]
    fn add(&mut self, count: u32, command: u32) {
        let is_own = self.count == 0 || self.command == command;
        self.command = if is_own { command } else { SEVERAL };
        self.count = self.count.saturating_add(count);
    }
}

/// About how many bytes `script` takes in SMT-LIB.
pub fn estimated_bytes(script: &Script) -> u64 {
    let terms = &script.terms;
    let newest = script.roots().max().unwrap_or_default();
    let mut all_uses = vec![Uses::default(); newest.index() + 1];
    for (command, root) in (0..).zip(script.roots()) {
        all_uses[root.index()].add(1, command);
    }
    let mut bytes = COMMAND_BYTES * script.commands.len() as u64;
    // Parents come after their operands in the store, so all uses of a term are known when its turn comes.
    for id in (1..all_uses.len()).rev() {
        let uses = all_uses[id];
        if uses.count == 0 {
            continue;
        }
        let term = Term(id as u32);
        let copies = copies(terms, term, uses);
        for arg in terms.args(term) {
            all_uses[arg.index()].add(copies, uses.command);
        }
        let in_full = u64::from(copies) * own_bytes(terms, term);
        let by_name = u64::from(uses.count - copies) * NAME_BYTES;
        bytes = bytes.saturating_add(in_full + by_name);
    }
    bytes
}

/// How often the printer writes `term` in full.
#[inline]
fn copies(terms: &Terms, term: Term, uses: Uses) -> u32 {
    let is_heavy = terms.weight(term) >= WORTH_DEFINING || terms.has(term, Has::Binder);
    let is_named = is_heavy || (uses.command != SEVERAL && is_worth_naming(terms, term));
    if is_named { 1 } else { uses.count }
}

/// The length of `term` without its operands.
#[inline]
fn own_bytes(terms: &Terms, term: Term) -> u64 {
    match terms.op(term) {
        Op::Apply | Op::Variable => 1 + terms.name(terms.head(term).symbol()).len() as u64,
        Op::Number => 2 + terms.as_number(term).map_or(0, |number| number.bits() / 3),
        Op::Bits => 3 + u64::from(terms.width(term)).min(64) / 2,
        Op::Text => 3 + terms.leaf_text(term).len() as u64,
        _ => OPERATOR_BYTES,
    }
}
