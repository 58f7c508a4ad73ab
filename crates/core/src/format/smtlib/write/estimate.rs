//! How long a script would be in print, from one sweep over its DAG.
//!
//! The number of nodes says little of that. The printer gives no name to a light term and no definition to a middling
//! one, so it writes these again for each use, with all their long names and literals.

use super::hoisting::WORTH_DEFINING;
use super::lets::is_worth_naming;
use crate::script::Script;
use crate::term::{Has, Id, Op, Sort, Table, Term, Terms};

/// About how many bytes an operator takes with its parentheses, and how many the name of a shared term does.
const OPERATOR_BYTES: u64 = 6;
const NAME_BYTES: u64 = 6;
/// About how many bytes it takes to give a term a name, by `let` and by `define-fun`.
const LET_BYTES: u64 = 12;
const DEFINITION_BYTES: u64 = 32;
/// About how many bytes a command takes without its term.
const COMMAND_BYTES: u64 = 16;

/// Which way an estimate may err. A sweep cannot tell exactly how many commands have a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bias {
    Low,
    High,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    /// How often the text mentions the term, in full or by a name.
    count: u32,
    /// At most how many commands have the term, and the one that was added last.
    commands: u32,
    command: u32,
}

impl Uses {
    #[inline]
    fn add(&mut self, other: Self) {
        let is_known = self.commands > 0 && other.commands == 1 && self.command == other.command;
        if !is_known {
            self.commands = self.commands.saturating_add(other.commands);
        }
        self.command = other.command;
        self.count = self.count.saturating_add(other.count);
    }
}

/// About how many bytes `script` takes in SMT-LIB.
pub fn estimated_bytes(script: &Script, bias: Bias) -> u64 {
    let terms = &script.terms;
    let newest = script.roots().max().unwrap_or_default();
    let mut all_uses = vec![Uses::default(); newest.index() + 1];
    for (command, root) in (0..).zip(script.roots()) {
        all_uses[root.index()].add(Uses {
            count: 1,
            commands: 1,
            command,
        });
    }
    let mut lengths = Lengths::default();
    let mut bytes = COMMAND_BYTES * script.commands.len() as u64;
    // Parents come after their operands in the store, so all uses of a term are known when its turn comes.
    for id in (1..all_uses.len()).rev() {
        let uses = all_uses[id];
        if uses.count == 0 {
            continue;
        }
        let term = Term(id as u32);
        let copies = copies(terms, term, uses, bias);
        for arg in terms.args(term) {
            all_uses[arg.index()].add(copies);
        }
        let in_full = u64::from(copies.count) * lengths.own_bytes(terms, term);
        bytes = bytes.saturating_add(in_full);
        if copies.count < uses.count {
            let naming = if copies.command == uses.command {
                LET_BYTES
            } else {
                DEFINITION_BYTES
            };
            bytes += u64::from(copies.count) * naming + u64::from(uses.count) * NAME_BYTES;
        }
    }
    bytes
}

/// Where the printer writes `term` in full.
#[inline]
fn copies(terms: &Terms, term: Term, uses: Uses, bias: Bias) -> Uses {
    let is_heavy = terms.weight(term) >= WORTH_DEFINING || terms.has(term, Has::Binder);
    if is_heavy && uses.commands > 1 {
        // The term gets a definition, which is a command of its own.
        return Uses {
            count: 1,
            commands: 1,
            command: u32::MAX - term.0,
        };
    }
    let count = match bias {
        _ if !is_worth_naming(terms, term) => uses.count,
        Bias::Low => 1,
        Bias::High => uses.commands.min(uses.count),
    };
    Uses { count, ..uses }
}

/// The lengths of terms without their operands.
#[derive(Default)]
struct Lengths {
    /// The length of each sort that has been spelled, or 0.
    sorts: Table<Sort, u64>,
}

impl Lengths {
    #[inline]
    fn own_bytes(&mut self, terms: &Terms, term: Term) -> u64 {
        let symbol = || terms.head(term).symbol();
        let name = || 1 + terms.name(symbol()).len() as u64;
        match terms.op(term) {
            Op::Apply if terms.info(symbol()).ascribed => name() + self.sort_bytes(terms, term),
            Op::Apply | Op::Variable => name(),
            Op::Is | Op::IsOld | Op::UpdateField | Op::AsArray => OPERATOR_BYTES + name(),
            Op::Number => 2 + terms.as_number(term).map_or(0, |number| number.bits() / 3),
            Op::Bits => {
                let digits = terms.as_bits(term).map_or(0, |value| value.bits());
                3 + u64::from(terms.width(term)).min(64).max(digits) / 2
            }
            Op::Text | Op::Attribute => 3 + terms.leaf_text(term).len() as u64,
            Op::ConstArray | Op::SeqEmpty => OPERATOR_BYTES + self.sort_bytes(terms, term),
            op if op >= Op::Extension && terms.args(term).is_empty() => {
                OPERATOR_BYTES + self.sort_bytes(terms, term)
            }
            op if op.binds() => {
                let variables = terms.binder(term).0.iter();
                OPERATOR_BYTES + variables.map(|&it| self.sort_bytes(terms, it)).sum::<u64>()
            }
            _ => OPERATOR_BYTES,
        }
    }

    fn sort_bytes(&mut self, terms: &Terms, term: Term) -> u64 {
        let sort = terms.sort(term);
        let bytes = self.sorts.at(sort);
        if *bytes == 0 {
            *bytes = terms.sort_text(sort).len() as u64;
        }
        *bytes
    }
}
