//! Edits of one assertion at a time.

use super::Context;
use crate::error::{Error, Result};
use crate::pipeline::Guarantee;
use crate::pipeline::pass::Text;
use crate::script::Command;
use crate::term::{Note, Sort, Term};

/// An assertion of the script. It stays valid until its pass moves commands, as [`Context::set_blocks`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assertion {
    position: usize,
    block: usize,
    formula: Term,
    is_open: bool,
    moves: u32,
}

impl Assertion {
    /// The formula, as it was when [`Context::assertions`] gave this.
    pub fn formula(self) -> Term {
        self.formula
    }

    /// The number of its block. The assertions of a block are in force together at every query, so
    /// each may be rewritten with the help of the others.
    pub fn block(self) -> usize {
        self.block
    }

    /// Whether only its truth matters. One that is not open, such as one that an unsat core may name
    /// or one that holds a trigger, can only be changed by an equivalent pass.
    pub fn is_open(self) -> bool {
        self.is_open
    }
}

#[derive(Default)]
pub struct Pending {
    /// New assertions, each with the position that it goes before.
    additions: Vec<(usize, Command)>,
    /// An edit may have left `true`, or may use a symbol that its block declares further down.
    pub has_edits: bool,
}

impl Pending {
    pub fn has_additions(&self) -> bool {
        !self.additions.is_empty()
    }
}

impl Context<'_> {
    /// The assertions of all scopes, in order, without those that this pass has added.
    pub fn assertions(&self) -> Vec<Assertion> {
        let frozen = self.frozen();
        let mut assertions = Vec::new();
        let mut block = 0;
        for (position, &command) in self.script.commands.iter().enumerate() {
            if let Some(formula) = command.asserted() {
                let is_open = frozen.open_assertion(command).is_some();
                assertions.push(Assertion {
                    position,
                    block,
                    formula,
                    is_open,
                    moves: self.moves,
                });
            }
            block += usize::from(command.ends_block());
        }
        assertions
    }

    /// Puts `formula` in the place of an assertion. `why` names the rule, for the statistics. Horn
    /// clauses and assertions with z3's labels are left as they are.
    ///
    /// # Errors
    /// The term is not a formula, or the assertion is not open and the pass is not an equivalent one.
    pub fn replace(
        &mut self,
        assertion: Assertion,
        formula: Term,
        why: impl Into<Text>,
    ) -> Result<()> {
        self.last_rule = why.into();
        let why = self.last_rule.clone();
        self.set_formula(assertion, formula)?;
        self.count(why, 1);
        Ok(())
    }

    /// Drops an assertion. One that has a name keeps it, and becomes `true`.
    ///
    /// # Errors
    /// The assertion is not open and the pass is not an equivalent one.
    pub fn remove(&mut self, assertion: Assertion, why: impl Into<Text>) -> Result<()> {
        self.replace(assertion, Term::TRUE, why)
    }

    /// Adds an assertion that is in force whenever `beside` is.
    ///
    /// # Errors
    /// The term is not a formula.
    pub fn add(&mut self, beside: Assertion, formula: Term, why: impl Into<Text>) -> Result<()> {
        self.add_formula(Some(beside), formula)?;
        self.count(why, 1);
        Ok(())
    }

    /// The formula that an assertion has now.
    pub(crate) fn formula(&self, assertion: Assertion) -> Term {
        self.script.commands[assertion.position]
            .asserted()
            .unwrap_or(assertion.formula)
    }

    pub(crate) fn set_formula(&mut self, assertion: Assertion, formula: Term) -> Result<()> {
        self.check_formula(formula)?;
        self.check_current(assertion)?;
        if !assertion.is_open && self.guarantee != Guarantee::Equivalent {
            return Err(Error::failed(
                "only an equivalent pass may replace an assertion that is not open",
            ));
        }
        if !assertion.is_open && self.seals().holds(self.terms(), assertion.formula) {
            return Ok(());
        }
        let Some(Command::Assert { term, .. }) = self.script.commands.get_mut(assertion.position)
        else {
            return Err(Error::failed(
                "the assertion is not one of this run of the pass",
            ));
        };
        let before = std::mem::replace(term, formula);
        self.script.terms.note(|| Note::Replaced {
            before,
            after: formula,
            rule: std::mem::take(&mut self.last_rule),
        });
        self.pending.has_edits = true;
        self.edits += 1;
        self.is_unsettled = true;
        Ok(())
    }

    /// Without `beside`, the formula goes before the first query.
    pub(crate) fn add_formula(&mut self, beside: Option<Assertion>, formula: Term) -> Result<()> {
        self.check_formula(formula)?;
        if let Some(assertion) = beside {
            self.check_current(assertion)?;
        }
        let commands = &self.script.commands;
        let first_query = || {
            commands
                .iter()
                .position(|command| command.is_query() || *command == Command::Exit)
        };
        let position = match beside {
            Some(assertion) => Some(assertion.position + 1),
            None => first_query(),
        };
        let position = position.unwrap_or(usize::MAX).min(commands.len());
        self.pending
            .additions
            .push((position, Command::assert(formula)));
        self.pending.has_edits = true;
        self.edits += 1;
        self.is_unsettled = true;
        Ok(())
    }

    pub(super) fn check_current(&self, assertion: Assertion) -> Result<()> {
        if assertion.moves != self.moves {
            return Err(Error::failed(
                "commands have moved since `assertions` gave this assertion",
            ));
        }
        Ok(())
    }

    pub(super) fn check_formula(&self, formula: Term) -> Result<()> {
        let sort = self.terms().sort(formula);
        if sort != Sort::BOOL {
            let found = self.terms().sort_text(sort);
            return Err(Error::failed(format!(
                "an assertion: expected sort Bool, found {found}"
            )));
        }
        Ok(())
    }

    pub(super) fn apply_pending(&mut self) {
        let pending = std::mem::take(&mut self.pending);
        if pending.has_edits {
            self.script.insert_all(pending.additions);
            self.script.drop_trivial_assertions();
            self.script.declare_before_use();
        }
    }
}
