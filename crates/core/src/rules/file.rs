//! A user's rule file.

use std::path::Path;

use super::compile::{compile, known_names};
use super::{Instances, Purpose, Rule, RuleSet};
use crate::error::{Error, Result};
use crate::format::{Source, text_of};

/// The sorts of a rule are checked on this many attempts at an instance, which takes a few milliseconds.
/// A fault that they miss does no harm: the rule does not fire there.
const ATTEMPTS: usize = 5_000;

#[derive(Default)]
pub struct RuleFile {
    pub rules: RuleSet,
    name: String,
    text: String,
}

impl RuleFile {
    pub fn open(path: &Path) -> Result<Self> {
        let source = Source::open(path)?;
        let text = text_of(&source.bytes).into_owned();
        match compile(&text) {
            Ok(rules) => Ok(Self {
                rules: RuleSet::new(rules),
                name: source.name.clone(),
                text,
            }),
            Err(mistake) => {
                let mut error = Error::input("rule", mistake.message).at(mistake.span.clone());
                if mistake.is_unknown_name {
                    error = error.suggesting(&text[mistake.span], known_names());
                }
                Err(error.locate(&source.name, text.as_bytes()))
            }
        }
    }

    pub fn check_sorts(&self) -> Result<()> {
        for rule in self.rules.rules.iter() {
            let mut instances = Instances::new(rule, Purpose::Proof, ATTEMPTS);
            while instances
                .next_instance()
                .map_err(|error| self.locate(rule, error))?
                .is_some()
            {}
        }
        Ok(())
    }

    /// Gives an error of `rule` its place in the file.
    pub fn locate(&self, rule: &Rule, error: Error) -> Error {
        error
            .within(format_args!("rule `{}`", rule.name))
            .locate(&self.name, self.text.as_bytes())
    }
}
