//! Edits of a system of Horn clauses as a whole. To all other edits such clauses are sealed.

use super::Context;
use crate::analysis::Asked;
use crate::error::{Error, Result};
use crate::script::Command;
use crate::term::{Symbol, Term};

impl Context<'_> {
    /// The assertions of a `HORN` script, if nothing but their satisfiability matters: all are in force
    /// at each query, none has a name, and no other command speaks of a predicate. The pass may then [`eliminate`](Self::eliminate) predicates.
    pub fn horn_clauses(&self) -> Option<Vec<Term>> {
        if self.is_streaming() || !self.script.is_horn() {
            return None;
        }
        let asked = Asked::of(self.script);
        if asked.is_open_ended() || asked.names || (asked.model && !self.has_map()) {
            return None;
        }
        let mut clauses = Vec::new();
        let mut has_ended = false;
        for &command in &self.script.commands {
            match command {
                Command::Assert { term, name: None } if !has_ended => clauses.push(term),
                Command::Push(_) | Command::Pop(_) | Command::Reset | Command::ResetAssertions => {
                    return None;
                }
                _ if command.root().is_some() => return None,
                _ => has_ended |= command.ends_block(),
            }
        }
        self.has_horn_clauses.set(true);
        Some(clauses)
    }

    /// Puts `clauses` in the place of the [`Self::horn_clauses`], and drops the predicates that are `gone`.
    ///
    /// # Errors
    /// The script has no such clauses, or one of the new ones is no formula.
    pub fn set_horn_clauses(
        &mut self,
        clauses: &[Term],
        gone: impl Fn(Symbol) -> bool,
    ) -> Result<()> {
        if !self.has_horn_clauses.get() {
            return Err(Error::failed(
                "`set_horn_clauses` has to follow `horn_clauses`",
            ));
        }
        for &clause in clauses {
            self.check_formula(clause)?;
        }
        let old = &self.script.commands;
        let end = old
            .iter()
            .rposition(|command| command.asserted().is_some())
            .map_or(0, |last| last + 1);
        let stays = |command: &&Command| match **command {
            Command::Assert { .. } => false,
            Command::Declare(symbol) => !gone(symbol),
            _ => true,
        };
        let mut commands: Vec<_> = old[..end].iter().filter(stays).copied().collect();
        commands.extend(clauses.iter().map(|&clause| Command::assert(clause)));
        commands.extend(&old[end..]);
        self.set_commands(commands)
    }
}
