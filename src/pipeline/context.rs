//! What the manager gives to a running pass.

use std::any::Any;
use std::collections::BTreeMap;

use super::pass::Text;
use super::{Options, Trail};
use crate::analysis::{Asked, Frozen};
use crate::error::Error;
use crate::script::Script;
use crate::term::{Symbol, Term};

/// How often each named rule fired. Counts nothing unless statistics are wanted.
#[derive(Clone, Debug, Default)]
pub struct Rules(pub Option<BTreeMap<Text, u64>>);

impl Rules {
    #[inline]
    pub fn fired(&mut self, rule: &'static str) {
        self.add(rule, 1);
    }

    #[inline]
    pub fn add(&mut self, rule: impl Into<Text>, times: usize) {
        if let Some(counts) = self.0.as_mut().filter(|_| times > 0) {
            *counts.entry(rule.into()).or_default() += times as u64;
        }
    }
}

/// The script that a pass works on, with its options.
pub struct Context<'a> {
    pub(crate) script: &'a mut Script,
    pub(crate) seed: u64,
    /// What this run guarantees, where a pass knows better than its description.
    pub(crate) guarantee: super::Guarantee,
    pub(crate) rules: Rules,
    /// `None` unless a model map is kept.
    pub(crate) trail: Option<&'a mut Trail>,
    /// The script is one command of many, and more will come.
    pub(crate) streaming: bool,
    /// The models of the output will be counted, so unused constants matter.
    pub(super) counts_models: bool,
    pub(crate) findings: &'a mut Vec<Error>,
    pub(crate) options: Options<'a>,
    pub(super) memory: &'a mut Option<Box<dyn Any>>,
}

impl Context<'_> {
    /// The script to transform.
    pub fn script(&mut self) -> &mut Script {
        self.script
    }

    /// The options that the pipeline gives the pass.
    pub fn options(&self) -> Options<'_> {
        self.options
    }

    pub(crate) fn frozen(&self) -> Frozen {
        Frozen::of(self.script, self.trail.is_some())
    }

    /// [`Self::frozen`] for a pass that records a removed constant's value as a term of the input.
    pub(crate) fn frozen_for_elimination(&self) -> Frozen {
        match &self.trail {
            Some(trail) if trail.is_replayed => self.frozen().keeping_uncomputable(self.script),
            _ => self.frozen(),
        }
    }

    /// Whether the script asks for a model that no map will complete, or its models are counted.
    pub(crate) fn exposes_model(&self) -> bool {
        self.counts_models || (self.trail.is_none() && Asked::of(self.script).model)
    }

    /// Records that a model of the pass's input gives `symbol` the value that `value` has in a model
    /// of its output. Records are replayed from the last to the first.
    pub(crate) fn assign(&mut self, symbol: Symbol, value: Term) {
        if let Some(trail) = &mut self.trail {
            trail.steps.push(self.script.terms.definition(symbol, &[], value));
        }
    }

    /// Runs `work` with state that lasts from one command of a stream to the next.
    pub(crate) fn with_memory<M: Default + 'static, T>(&mut self, work: impl FnOnce(&mut Self, &mut M) -> T) -> T {
        let mut memory = self.memory.take().and_then(|memory| memory.downcast().ok()).unwrap_or_default();
        let result = work(self, &mut memory);
        *self.memory = self.streaming.then_some(memory as _);
        result
    }
}
