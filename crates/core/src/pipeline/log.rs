//! The step log: all that passes record as they edit. Statistics, the model map and certificates are read from it.

use std::collections::BTreeMap;

use super::pass::Text;
use super::{Abstraction, Guarantee, Reconstruction};
use crate::script::Command;
use crate::term::{Note, Symbol, Term};

/// One run of a pass, as `certify` needs it. Its input is the output of the step before.
pub struct Step {
    pub pass: Text,
    pub guarantee: Guarantee,
    pub commands: Vec<Command>,
    pub notes: Vec<Note>,
    /// The `Op::Definition`s that turn a model of its output into one of its input, from the last to the first.
    pub values: Vec<Term>,
    /// The first symbol that the pass can have made.
    pub first_symbol: Symbol,
}

enum Entry {
    /// A rule, or another reason for an edit, applied so many times.
    Applied(Text, u64),
    /// An `Op::Definition`: a model of the input gives its symbol the value that its body has in a
    /// model of the output.
    Assigned(Term),
    /// What a lifted core calls an assertion that a pass has named.
    Aliased(Symbol, String),
    Abstracted(Abstraction),
    /// Symbols may mean something else from here on, so lemmas about earlier abstractions could be wrong.
    Reinterpreted,
    Ran(Box<Step>),
}

/// It takes only the kinds of entries that the run will read.
#[derive(Default)]
pub struct Log {
    entries: Vec<Entry>,
    pub keeps_counts: bool,
    pub has_map: bool,
    pub keeps_steps: bool,
}

impl Log {
    pub fn applied(&mut self, why: impl Into<Text>, times: usize) {
        if self.keeps_counts && times > 0 {
            self.entries.push(Entry::Applied(why.into(), times as u64));
        }
    }

    pub fn assigned(&mut self, definition: Term) {
        if self.has_map || self.keeps_steps {
            self.entries.push(Entry::Assigned(definition));
        }
    }

    pub fn aliased(&mut self, name: Symbol, alias: String) {
        if self.has_map {
            self.entries.push(Entry::Aliased(name, alias));
        }
    }

    pub fn abstracted(&mut self, abstraction: Abstraction) {
        if self.has_map {
            self.entries.push(Entry::Abstracted(abstraction));
        }
    }

    /// Notes that the pass whose entries start at `first` has changed the models.
    pub fn reinterpreted(&mut self, first: usize) {
        if self.has_map {
            self.entries.insert(first, Entry::Reinterpreted);
        }
    }

    pub fn ran(&mut self, step: Step) {
        self.entries.push(Entry::Ran(Box::new(step)));
    }

    /// Empties the log into the steps that have not been undone.
    pub fn take_steps(&mut self) -> Vec<Step> {
        let mut steps = Vec::new();
        for entry in self.entries.drain(..) {
            if let Entry::Ran(step) = entry {
                steps.push(*step);
            }
        }
        steps
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Forgets all but the first `len` entries, for steps that are undone.
    pub fn truncate(&mut self, len: usize) {
        self.entries.truncate(len);
    }

    /// How often each reason was applied, from the entry at `first` on.
    pub fn counts(&self, first: usize) -> BTreeMap<Text, u64> {
        let mut counts = BTreeMap::new();
        for entry in &self.entries[first..] {
            if let Entry::Applied(why, times) = entry {
                *counts.entry(why.clone()).or_default() += times;
            }
        }
        counts
    }

    /// The values that have been recorded, from the entry at `first` on.
    pub fn values(&self, first: usize) -> Vec<Term> {
        let value = |entry: &Entry| match *entry {
            Entry::Assigned(definition) => Some(definition),
            _ => None,
        };
        self.entries[first..].iter().filter_map(value).collect()
    }

    /// Empties the log, but for its steps, into what lifting needs.
    pub fn drain_into(&mut self, reconstruction: &mut Reconstruction) {
        for entry in std::mem::take(&mut self.entries) {
            match entry {
                Entry::Ran(_) => self.entries.push(entry),
                Entry::Applied(..) => {}
                Entry::Assigned(definition) => reconstruction.steps.push(definition),
                Entry::Aliased(name, alias) => reconstruction.aliases.push((name, alias)),
                Entry::Abstracted(abstraction) => reconstruction.abstractions.push(abstraction),
                Entry::Reinterpreted => reconstruction.abstractions.clear(),
            }
        }
    }
}

/// Counts of rules, for an inner loop that cannot reach the log. The default one counts nothing.
#[derive(Default)]
pub struct Tally {
    counts: Option<BTreeMap<&'static str, usize>>,
    last: &'static str,
}

impl Tally {
    pub(super) fn for_log(log: &Log) -> Self {
        Self {
            counts: (log.keeps_counts || log.keeps_steps).then(BTreeMap::new),
            last: "",
        }
    }

    /// Counts one use of `rule`.
    #[inline]
    pub fn fired(&mut self, rule: &'static str) {
        if let Some(counts) = &mut self.counts {
            *counts.entry(rule).or_default() += 1;
            self.last = rule;
        }
    }

    /// The name of the last rule that has fired since the previous call. It is empty if none has.
    pub fn take_last(&mut self) -> &'static str {
        std::mem::take(&mut self.last)
    }

    pub(super) fn write_to(self, log: &mut Log) {
        for (rule, times) in self.counts.unwrap_or_default() {
            log.applied(rule, times);
        }
    }
}
