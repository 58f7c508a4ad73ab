//! Finds the last answer in an SMT solver's output, and the model or core that goes with it.
//!
//! An error before the last answer may mean that the solver left out an assertion, so that its model
//! is none. It is harmless if it stands in the place of the reply to a request, such as a `get-model`
//! after `unsat`. The map says how many requests there are between each two queries.

use rustc_hash::FxHashSet;

use super::unreadable;
use crate::error::{Error, Result, abridged};
use crate::format::smtlib::lexer::{expressions, items, string_value};
use crate::format::smtlib::{ENTRY_WORDS, tabular_model};
use crate::script::{Answer, Command, Script};

/// The words with which z3, cvc5 and Yices refuse a request that does not fit their answer. They identify a harmless
/// error where the user or a flag has added requests that the map does not know of.
const REFUSALS: [&str; 4] = [
    "is not available",
    "cannot get",
    "the context is",
    "can't build",
];

/// The commands of the output to which a solver replies.
pub struct Dialogue {
    pub queries: usize,
    /// For each query, the number of requests since the one before. Missing numbers are 0.
    pub requests: Vec<usize>,
    pub echoes: Vec<Echo>,
}

pub struct Echo {
    /// How many queries come before the `echo`.
    pub queries: usize,
    /// The echoed string, with its quotes.
    pub literal: String,
}

impl Dialogue {
    pub fn of(script: &Script) -> Self {
        let mut requests = Vec::new();
        let mut echoes = Vec::new();
        let mut count = 0;
        for &command in &script.commands {
            echoes.extend(script.echoed(command).map(|literal| Echo {
                queries: requests.len(),
                literal: literal.into(),
            }));
            match command {
                _ if command.is_query() => requests.push(std::mem::take(&mut count)),
                Command::Get(_) | Command::GetValue(_) => count += 1,
                Command::Inert(text) if script.text(text).starts_with("(get-info") => count += 1,
                _ => {}
            }
        }
        Self {
            queries: requests.len(),
            requests,
            echoes,
        }
    }

    /// `output` without the replies to `echo`. z3 and Yices echo a string without its quotes, so it may look like any
    /// reply.
    pub fn without_echoes(&self, mut output: &str) -> String {
        let mut kept = String::new();
        let mut echoes = self.echoes.iter().peekable();
        let mut answers = 0;
        while let Some(line) = output.split_inclusive('\n').next() {
            let due = echoes.peek().filter(|echo| echo.queries <= answers);
            if let Some(rest) = due.and_then(|echo| echo.strip_from(output)) {
                echoes.next();
                output = rest;
                continue;
            }
            answers += usize::from(Answer::from_name(line.trim()).is_some());
            kept += line;
            output = &output[line.len()..];
        }
        kept
    }

    /// The first error that may have cost an assertion, among the replies between a query and the one before.
    fn harmful_error<'a>(&self, query: usize, replies: &[&'a str]) -> Option<&'a str> {
        let mut errors = replies.iter().copied().filter(|reply| is_error(reply));
        let is_no_refusal = |error: &&str| {
            !REFUSALS
                .iter()
                .any(|words| error.to_lowercase().contains(words))
        };
        match self.requests.get(query) {
            // Each request has one reply, which is a list, an error, or the entries of a model.
            Some(&requests) if requests > 0 => {
                let lists = replies
                    .iter()
                    .filter(|reply| reply.starts_with('(') && !is_entry(reply))
                    .count();
                errors
                    .find(is_no_refusal)
                    .filter(|_| lists + bare_models(replies).len() > requests)
            }
            _ if query == 0 => errors.next(),
            _ => errors.find(is_no_refusal),
        }
    }
}

impl Echo {
    /// What follows the echo, if `output` starts with it.
    fn strip_from<'a>(&self, output: &'a str) -> Option<&'a str> {
        let after = |text: &str| {
            let rest = output.strip_prefix(text)?;
            rest.strip_prefix('\n').or(rest.strip_prefix("\r\n"))
        };
        after(&self.literal).or_else(|| after(&string_value(&self.literal)))
    }
}

pub struct Replies<'a> {
    /// The last answer, or `None` if the output is a model or core by itself.
    pub answer: Option<Answer>,
    after: Vec<&'a str>,
}

fn is_error(reply: &str) -> bool {
    matches!(items(reply)[..], ["error", message] if message.starts_with('"'))
}

fn is_entry(text: &str) -> bool {
    matches!(items(text)[..], [word, _, _, ..] if ENTRY_WORDS.contains(&word))
}

/// Whether `reply` is a list of entries. The replies to `get-value` and `get-assertions` are not.
fn is_whole_model(reply: &str) -> bool {
    match items(reply)[..] {
        [] => reply.starts_with('('),
        ["model", ..] => true,
        [first, ..] => is_entry(first) && !["=", "forall"].contains(&items(first)[0]),
    }
}

/// Groups Yices's entries, which have nothing around them, into models. The next model starts where a name comes again.
fn bare_models<'a>(replies: &[&'a str]) -> Vec<Vec<&'a str>> {
    let mut models: Vec<Vec<&str>> = Vec::new();
    let mut seen = FxHashSet::default();
    for &entry in replies.iter().filter(|reply| is_entry(reply)) {
        let parts = items(entry);
        // A definition may be overloaded, and so has its signature as a part of its name.
        let subject = parts[..if parts[0] == "define-fun" {
            parts.len() - 1
        } else {
            2
        }]
            .to_vec();
        if seen.contains(&subject) {
            seen.clear();
        }
        match models.last_mut() {
            Some(model) if !seen.is_empty() => model.push(entry),
            _ => models.push(vec![entry]),
        }
        seen.insert(subject);
    }
    models
}

impl<'a> Replies<'a> {
    pub fn to_last_query(output: &'a str, dialogue: &Dialogue) -> Result<Self> {
        let malformed = || {
            unreadable(format!(
                "expected a model, found `{}`",
                abridged(output.trim())
            ))
        };
        let mut answers = Vec::new();
        let mut since_answer = Vec::new();
        let mut harmful = None;
        for reply in expressions(output).ok_or_else(malformed)? {
            if let Some(answer) = Answer::from_name(reply) {
                harmful = harmful.or(dialogue.harmful_error(answers.len(), &since_answer));
                answers.push(answer);
                since_answer.clear();
            } else if reply != "success" && reply != "unsupported" {
                since_answer.push(reply);
            }
        }
        let is_complete = answers.is_empty() || answers.len() == dialogue.queries;
        if !is_complete {
            harmful = harmful.or(dialogue.harmful_error(answers.len(), &since_answer));
        }
        if let Some(error) = harmful {
            return Err(unreadable(format!(
                "the solver reported {}",
                abridged(error)
            )));
        }
        if !is_complete {
            let (queries, found) = (dialogue.queries, answers.len());
            return Err(unreadable(format!(
                "expected an answer to each of {queries} queries, found {found}"
            )));
        }
        Ok(Self {
            answer: answers.pop(),
            after: since_answer,
        })
    }

    /// The unsat core among the replies, which is a list of names or of assumptions.
    pub fn core(&self) -> Option<&'a str> {
        let mut lists = self
            .after
            .iter()
            .copied()
            .filter(|reply| reply.starts_with('(') && !is_error(reply));
        let is_name = |item: &&str| !item.starts_with(['(', ':']);
        let is_assumption = |item: &&str| is_name(item) || matches!(items(item)[..], ["not", _]);
        match self.answer {
            Some(Answer::Unsat) => lists.find(|list| items(list).iter().all(is_assumption)),
            // Among other words, a list is more likely a part of a message.
            None if self.after.len() > 1 => None,
            None => lists
                .next()
                .filter(|list| self.model().is_none() && items(list).iter().all(is_name)),
            Some(_) => None,
        }
    }

    /// The last model among the replies. `()` counts only if there is no other, as it may answer another request.
    pub fn model(&self) -> Option<String> {
        let mut whole = self.after.iter().filter(|reply| is_whole_model(reply));
        if let Some(model) = whole.clone().rfind(|model| !items(model).is_empty()) {
            return Some(model.to_string());
        }
        if let Some(model) = self
            .after
            .iter()
            .rev()
            .find_map(|reply| tabular_model(reply))
        {
            return Some(model);
        }
        match bare_models(&self.after).pop() {
            Some(entries) => Some(entries.join("\n")),
            None => whole.next().map(|empty| empty.to_string()),
        }
    }

    /// Whether the output ends in `sat`, or in the empty string that is an empty model under `model.v2`.
    pub fn is_bare_sat(&self) -> bool {
        self.answer == Some(Answer::Sat) && matches!(self.after[..], [] | ["\"\""])
    }

    pub fn lack_of_model(&self) -> Error {
        unreadable(match self.after.first() {
            Some(reply) => format!("expected a model, found `{}`", abridged(reply)),
            None => "the solver's output has no model; an empty one is written `()`".into(),
        })
    }
}
