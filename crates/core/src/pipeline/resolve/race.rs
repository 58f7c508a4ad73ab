//! The `race` step and its alternatives.

use std::path::Path;
use std::sync::Arc;

use super::conditions::condition;
use super::options::options;
use super::{Resolver, usage};
use crate::error::Result;
use crate::pipeline::plan::Step;
use crate::pipeline::race::{Alternative, Entry, Race, Target};
use crate::pipeline::syntax::{Node, Rule, parts};
use crate::pipeline::{Pipeline, Value};

/// A finer division of the time could not be kept.
const MAX_SHARE: u64 = 1000;
/// Each round is resolved by itself.
const MAX_ROUNDS: usize = 64;

impl Resolver<'_> {
    pub(super) fn race(&mut self, entries: &Node, folder: &Path) -> Result<Step> {
        let mut rest = self.entries(entries, folder)?;
        let lead = match rest.first() {
            Some(Entry::Alternative(lead))
                if lead.target == Target::Best && lead.rounds.len() == 1 =>
            {
                lead.clone()
            }
            _ => {
                let message = "a race must start with an alternative that has no condition, no list and no `solver`";
                return Err(
                    usage(entries, message.into()).with_hint("it is the one that a pipe runs")
                );
            }
        };
        rest.remove(0);
        Ok(Step::Race(Arc::new(Race { lead, rest })))
    }

    /// The alternatives in a block, or in the one `if` after an `else`.
    fn entries(&mut self, node: &Node, folder: &Path) -> Result<Vec<Entry>> {
        let nodes = match node.as_rule() {
            Rule::entries => parts(node.clone()).collect(),
            _ => vec![node.clone()],
        };
        let mut entries = Vec::new();
        for node in &nodes {
            entries.push(self.nested(|resolver| resolver.entry(node, folder))?);
        }
        Ok(entries)
    }

    fn entry(&mut self, node: &Node, folder: &Path) -> Result<Entry> {
        let inner: Vec<_> = parts(node.clone()).collect();
        if node.as_rule() == Rule::alternative {
            let alternative = self.alternative(&inner[0], &inner[1], folder)?;
            return Ok(Entry::Alternative(Arc::new(alternative)));
        }
        Ok(Entry::If {
            condition: condition(inner[0].clone())?,
            then: self.entries(&inner[1], folder)?,
            otherwise: match inner.get(2) {
                Some(otherwise) => self.entries(otherwise, folder)?,
                None => Vec::new(),
            },
        })
    }

    fn alternative(&mut self, head: &Node, block: &Node, folder: &Path) -> Result<Alternative> {
        let mut words = parts(head.clone());
        let name = words.next().expect("a call starts with a name").as_str();
        let targets = Target::all();
        let names: Vec<_> = targets.iter().map(|target| target.name()).collect();
        let known = [
            ("solver", &Target::Best.name().into(), &names[..]),
            ("share", &Value::Count(1), &[]),
        ];
        let [Value::Text(solver), Value::Count(share)] = &options(name, &known, words, None)?[..]
        else {
            unreachable!("typed by their defaults")
        };
        if !(1..=MAX_SHARE).contains(share) {
            return Err(usage(head, format!("a share is from 1 to {MAX_SHARE}")));
        }
        let target = targets.into_iter().find(|target| target.name() == solver);
        let target = target.expect("it is one of the choices");

        let count = longest_ladder(block);
        if count > MAX_ROUNDS {
            return Err(usage(
                head,
                format!("a list can have at most {MAX_ROUNDS} values"),
            ));
        }
        let mut rounds = Vec::new();
        for round in 0..count {
            let outer = self.round.replace(round);
            let steps = self.items(parts(block.clone()), folder);
            self.round = outer;
            let steps = Pipeline {
                steps: steps?,
                ..Pipeline::default()
            };
            if steps.has_race() && (count > 1 || target != Target::Best) {
                let message =
                    format!("`{name}` ends in a race, so it can have no list and no `solver`");
                return Err(usage(head, message));
            }
            rounds.push(steps);
        }
        Ok(Alternative {
            name: name.into(),
            target,
            share: *share,
            rounds,
        })
    }
}

/// The ladders of an inner race belong to its own alternatives.
fn longest_ladder(node: &Node) -> usize {
    match node.as_rule() {
        Rule::ladder => parts(node.clone()).count(),
        Rule::race => 1,
        _ => parts(node.clone())
            .map(|part| longest_ladder(&part))
            .max()
            .unwrap_or(1),
    }
}
