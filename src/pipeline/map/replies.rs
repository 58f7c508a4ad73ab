//! Finds the last answer in an SMT solver's output, and the model or core that goes with it.

use super::unreadable;
use crate::error::{Error, Result, abridged};
use crate::format::smtlib::lexer::{expressions, items};
use crate::script::Answer;

/// How z3, cvc5 and Yices refuse a request that does not fit their answer. Any other error may
/// mean that they left out an assertion.
const REFUSALS: [&str; 4] = ["is not available", "cannot get", "the context is", "can't build"];

/// The words that the parts of a model start with.
const ENTRIES: [&str; 7] = ["model", "define-fun", "define-fun-rec", "declare-fun", "declare-sort", "=", "function"];

pub struct Replies<'a> {
    /// `None` for a model or core by itself.
    pub answer: Option<Answer>,
    after: Vec<&'a str>,
}

fn is_error(reply: &str) -> bool {
    matches!(items(reply)[..], ["error", message] if message.starts_with('"'))
}

fn is_entry(text: &str) -> bool {
    items(text).first().is_some_and(|word| ENTRIES.contains(word))
}

impl<'a> Replies<'a> {
    pub fn to_last_query(output: &'a str, queries: usize) -> Result<Self> {
        let malformed = || unreadable(format!("expected a model, found `{}`", abridged(output.trim())));
        let mut before = expressions(output).ok_or_else(malformed)?;
        before.retain(|reply| !["success", "unsupported"].contains(reply));
        let answers: Vec<_> = (0..before.len()).filter_map(|at| Some((at, Answer::from_name(before[at])?))).collect();
        let after = before.split_off(answers.last().map_or(0, |&(at, _)| at + 1));
        let is_harmless = |error: &str| REFUSALS.iter().any(|words| error.to_lowercase().contains(words));
        let is_complete = answers.is_empty() || answers.len() == queries;
        let mut suspect = before.iter().chain(after.iter().filter(|_| !is_complete));
        if let Some(error) = suspect.find(|reply| is_error(reply) && !is_harmless(reply)) {
            return Err(unreadable(format!("the solver reported {}", abridged(error))));
        }
        if !is_complete {
            let found = answers.len();
            return Err(unreadable(format!("expected an answer to each of {queries} queries, found {found}")));
        }
        Ok(Self { answer: answers.last().map(|&(_, answer)| answer), after })
    }

    /// A list of names or of assumptions.
    pub fn core(&self) -> Option<&'a str> {
        let mut lists = self.after.iter().copied().filter(|reply| reply.starts_with('(') && !is_error(reply));
        let is_name = |item: &&str| !item.starts_with(['(', ':']);
        match self.answer {
            Some(Answer::Unsat) => {
                lists.find(|list| items(list).iter().all(|item| is_name(item) || matches!(items(item)[..], ["not", _])))
            }
            None => lists.next().filter(|list| self.model().is_none() && items(list).iter().all(is_name)),
            Some(_) => None,
        }
    }

    /// The replies that make up a model, without those to `get-value` and the like.
    pub fn model(&self) -> Option<String> {
        let is_part = |reply: &&str| {
            reply.starts_with('(')
                && (is_entry(reply)
                    || items(reply).first().is_none_or(|first| is_entry(first) && items(first).len() > 2))
        };
        let parts: Vec<_> = self.after.iter().copied().filter(is_part).collect();
        (!parts.is_empty()).then(|| parts.join("\n"))
    }

    pub fn lack_of_model(&self) -> Error {
        unreadable(match self.after.first() {
            Some(reply) => format!("expected a model, found `{}`", abridged(reply)),
            None => "the solver's output has no model; an empty one is written `()`".into(),
        })
    }
}
