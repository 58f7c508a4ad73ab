//! Applies a set of rules until none fits, operands first.
//!
//! Nothing says that a user's rules end. A term that comes back while it is being rewritten is a cycle, and is
//! reported at once. Rules that make ever larger terms run out of budget.

use std::collections::BTreeMap;

use super::{Plain, RuleSet};
use crate::analysis::Triggers;
use crate::error::{Error, Result};
use crate::term::{Basis, Table, Term, Terms};
use crate::toolkit::Fuel;

/// A message names the rules among this many of the last steps.
const REPORTED_STEPS: usize = 32;

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Unseen,
    /// The term is on the stack.
    Open,
    Done(Term),
}

struct Frame<'r> {
    term: Term,
    /// How many operands are done.
    operands: usize,
    /// The term that `term` has become. The two will have the same result.
    successor: Option<Term>,
    rule: Option<&'r str>,
}

pub struct RuleRewriter<'r> {
    rules: &'r RuleSet,
    /// The work that is left, in new terms and their operands.
    fuel: Fuel,
    states: Table<Term, State>,
    /// The triggers of the script. A step that would lose one is not made.
    pub triggers: Option<Triggers>,
    pub counts: BTreeMap<&'r str, usize>,
}

impl<'r> RuleRewriter<'r> {
    pub fn new(rules: &'r RuleSet, fuel: Fuel) -> Self {
        let states = Table::default();
        Self {
            rules,
            fuel,
            states,
            triggers: None,
            counts: BTreeMap::new(),
        }
    }

    /// Rewrites `root` until no rule fits. After an error, the rewriter must not be used again.
    pub fn rewrite(&mut self, terms: &mut Terms, root: Term) -> Result<Term> {
        let mut stack = Vec::new();
        self.open(terms, root, &mut stack)?;
        while let Some(frame) = stack.last_mut() {
            let term = frame.term;
            if let Some(successor) = frame.successor {
                self.states.set(term, State::Done(self.result(successor)));
                stack.pop();
            } else if let Some(&operand) = terms.args(term).get(frame.operands) {
                frame.operands += 1;
                self.open(terms, operand, &mut stack)?;
            } else if let Some(successor) = self.step(terms, frame) {
                if self.fuel.is_empty() {
                    return Err(endless("their budget is spent", &stack));
                }
                self.open(terms, successor, &mut stack)?;
            } else {
                self.states.set(term, State::Done(term));
                stack.pop();
            }
        }
        Ok(self.result(root))
    }

    fn open(&mut self, terms: &Terms, term: Term, stack: &mut Vec<Frame<'r>>) -> Result<()> {
        match self.states.get(term) {
            State::Done(_) => {}
            // Patterns stay as they are written.
            State::Unseen if terms.op(term).is_attribute() => {
                self.states.set(term, State::Done(term))
            }
            State::Unseen => {
                self.states.set(term, State::Open);
                stack.push(Frame {
                    term,
                    operands: 0,
                    successor: None,
                    rule: None,
                });
            }
            State::Open => {
                let start = stack
                    .iter()
                    .position(|frame| frame.term == term)
                    .unwrap_or(0);
                return Err(endless(
                    &format!("they come back to {}", terms.excerpt(term)),
                    &stack[start..],
                ));
            }
        }
        Ok(())
    }

    fn result(&self, term: Term) -> Term {
        let State::Done(result) = self.states.get(term) else {
            unreachable!("its frame has been popped")
        };
        result
    }

    /// Gives a term whose operands are done its successor: itself with their results, or what a rule makes of it.
    fn step(&mut self, terms: &mut Terms, frame: &mut Frame<'r>) -> Option<Term> {
        let term = frame.term;
        let args: Vec<_> = terms
            .args(term)
            .iter()
            .map(|&arg| self.result(arg))
            .collect();
        let rebuilt = terms.rebuild(term, &args);
        if rebuilt != term {
            terms.note_rewrite(term, &args, rebuilt, "", Basis::Identity);
            frame.successor = Some(rebuilt);
            return frame.successor;
        }
        let known = terms.len();
        let (head, sort) = (terms.head(term), terms.sort(term));
        let fired = self.rules.apply(terms, &mut Plain, head, sort, &args)?;
        let loses_trigger = self
            .triggers
            .as_mut()
            .is_some_and(|triggers| triggers.is_lost(terms, &args, fired.result));
        // On operands that are the same, even a rule that swaps them changes nothing.
        if fired.result == term || loses_trigger {
            return None;
        }
        self.fuel.spend(args.len() + terms.len() - known);
        *self.counts.entry(&fired.rule.name).or_default() += 1;
        if terms.takes_notes() {
            terms.note_equal(
                term,
                fired.result,
                fired.rule.name.to_string(),
                Basis::Identity,
            );
        }
        frame.rule = Some(&fired.rule.name);
        frame.successor = Some(fired.result);
        frame.successor
    }
}

fn endless(reason: &str, stack: &[Frame<'_>]) -> Error {
    let mut names: Vec<_> = stack
        .iter()
        .rev()
        .filter_map(|frame| frame.rule)
        .take(REPORTED_STEPS)
        .collect();
    names.sort_unstable();
    names.dedup();
    Error::limit(format!(
        "the rules do not end: {reason}, by `{}`",
        names.join("`, `")
    ))
    .with_hint(
        "each rule must make a term simpler; a condition can keep it from firing on its own result",
    )
}
