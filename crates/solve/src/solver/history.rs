//! The commands that bring a new solver process into the state of an old one.
//!
//! The history is kept as text, so it also holds commands that smelt cannot read. It stays about as small as what is in
//! force: a `pop` removes its scope, and a `reset` removes everything but the options.

use std::sync::Arc;

use smelt_core::format::smtlib::lexer::items;
use smelt_core::format::smtlib::{Verb, first_words};
use smelt_core::format::text_of;

/// One command of the history.
#[derive(Clone)]
pub struct Line {
    pub verb: Verb,
    pub text: Arc<[u8]>,
    /// Declarations outlasted their scopes when this command came.
    pub is_global: bool,
    /// The solver complained of this command or of one near it, so it may not have been carried out.
    is_doubtful: bool,
}

impl Line {
    /// Whether both are the same occurrence of a command, and not just the same text.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.text, &other.text)
    }
}

#[derive(Default)]
pub struct History {
    entries: Vec<Line>,
    /// The position and count of each `push` that is open, as far as a `pop` can be trusted to undo it.
    pushes: Vec<(usize, u32)>,
    /// How many entries, all of them options and a `reset`, come before the present problem.
    preamble: usize,
    pub(super) global_declarations: bool,
    /// A query or a request since the last `reset` has given a name, which a new process would lack.
    lacks_name: bool,
}

fn join<'a>(entries: impl IntoIterator<Item = &'a Line>) -> Vec<u8> {
    let mut text = Vec::new();
    for entry in entries {
        text.extend_from_slice(&entry.text);
        text.push(b'\n');
    }
    text
}

/// Whether a command may have a `:named` attribute.
pub fn gives_name(command: &[u8]) -> bool {
    memchr::memmem::find(command, b":named").is_some()
}

impl History {
    pub fn record(&mut self, verb: Verb, text: &[u8], is_doubtful: bool) {
        match verb {
            Verb::Query | Verb::Request(_) => return self.lacks_name |= gives_name(text),
            Verb::SetInfo | Verb::Exit => return,
            Verb::SetOption | Verb::SetLogic if is_doubtful => return,
            Verb::SetOption => self.note_option(text),
            Verb::Push(count) if !is_doubtful => self.pushes.push((self.entries.len(), count)),
            Verb::Pop(count) if !is_doubtful && self.take_back(count) => return,
            Verb::Reset if !is_doubtful => self.keep_only_options(),
            // After one of these commands, it is not known which scope a later `pop` ends.
            Verb::Push(_) | Verb::Pop(_) | Verb::Reset | Verb::ResetAssertions => {
                self.pushes.clear()
            }
            Verb::SetLogic | Verb::Declare | Verb::Assert | Verb::Other => {}
        }
        self.entries.push(Line {
            verb,
            text: text.into(),
            is_global: self.global_declarations,
            is_doubtful,
        });
    }

    fn note_option(&mut self, text: &[u8]) {
        let words: Vec<_> = items(&text_of(text))
            .into_iter()
            .map(String::from)
            .collect();
        if let [_, key, value] = &words[..]
            && [":global-declarations", ":global-decls"].contains(&key.as_str())
        {
            self.global_declarations = value == "true";
        }
    }

    /// Takes out the scopes that a `pop` ends, if it ends whole `push` commands. Says whether it did.
    fn take_back(&mut self, count: u32) -> bool {
        let mut left = count;
        let mut open = self.pushes.len();
        while left > 0 {
            let Some(&(_, pushed)) = self.pushes[..open]
                .last()
                .filter(|&&(_, pushed)| pushed <= left)
            else {
                return false;
            };
            left -= pushed;
            open -= 1;
        }
        let Some(&(start, _)) = self.pushes.get(open) else {
            return true;
        };
        let may_outlast = |entry: &Line| match entry.verb {
            Verb::Other | Verb::SetLogic => true,
            Verb::Assert => self.global_declarations && gives_name(&entry.text),
            _ => false,
        };
        if self.entries[start..].iter().any(may_outlast) {
            return false;
        }
        self.pushes.truncate(open);
        let outlasts = |entry: &Line| {
            entry.verb == Verb::SetOption
                || (entry.verb == Verb::Declare && self.global_declarations)
        };
        let kept: Vec<_> = self.entries.drain(start..).filter(outlasts).collect();
        self.entries.extend(kept);
        true
    }

    /// Drops all but the options, which z3 keeps over a `reset`. Each option stays once, and the `reset` is recorded
    /// next.
    fn keep_only_options(&mut self) {
        let mut options: Vec<Line> = Vec::new();
        for entry in self
            .entries
            .drain(..)
            .filter(|entry| entry.verb == Verb::SetOption)
        {
            options.retain(|earlier| earlier.text.trim_ascii() != entry.text.trim_ascii());
            options.push(entry);
        }
        self.preamble = options.len() + 1;
        self.entries = options;
        self.lacks_name = false;
        self.pushes.clear();
    }

    /// The commands that a new process has to be sent. With `defers_limits`, resource limits come last: z3's limits
    /// also stop a `push`, and the new process has to do all the work at once.
    pub fn replay(&self, defers_limits: bool) -> Vec<u8> {
        let is_deferred = |entry: &&Line| {
            defers_limits
                && entry.verb == Verb::SetOption
                && matches!(first_words(&entry.text).1, b":rlimit" | b":timeout")
        };
        let (limits, others): (Vec<_>, Vec<_>) = self.entries.iter().partition(is_deferred);
        join(others.into_iter().chain(limits))
    }

    pub fn options(&self) -> impl Iterator<Item = &[u8]> {
        self.entries
            .iter()
            .filter(|entry| entry.verb == Verb::SetOption)
            .map(|entry| &*entry.text)
    }

    /// Whether the problem has a `push`.
    pub fn has_scopes(&self) -> bool {
        self.entries
            .iter()
            .any(|entry| matches!(entry.verb, Verb::Push(_)))
    }

    /// Whether the solver accepted every command, so that a new process must accept them too.
    pub fn is_clean(&self) -> bool {
        self.entries.iter().all(|entry| !entry.is_doubtful)
    }

    /// The options from before the last `reset`, with that `reset`.
    pub fn preamble(&self) -> impl Iterator<Item = &[u8]> {
        self.entries[..self.preamble]
            .iter()
            .map(|entry| &*entry.text)
    }

    /// Whether the solver may have left out a declaration or assertion that is in force.
    pub fn has_doubts(&self) -> bool {
        self.entries
            .iter()
            .any(|entry| entry.is_doubtful && entry.verb.builds())
    }

    /// The commands since the last `reset`, if it is certain what the solver made of each.
    pub fn problem(&self) -> Option<&[Line]> {
        let entries = &self.entries[self.preamble..];
        let is_unclear = |entry: &Line| entry.is_doubtful || entry.verb == Verb::Other;
        if self.lacks_name || entries.iter().any(is_unclear) {
            return None;
        }
        Some(entries)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The history after `commands`, of which those that start with `?` are doubtful.
    fn after(commands: &[&str]) -> History {
        let mut history = History::default();
        for command in commands {
            let text = command.trim_start_matches('?').as_bytes();
            history.record(Verb::of(text), text, command.starts_with('?'));
        }
        history
    }

    fn replay(commands: &[&str]) -> String {
        String::from_utf8(after(commands).replay(true))
            .unwrap()
            .replace('\n', "")
    }

    #[test]
    fn a_pop_takes_its_scopes_out_but_not_what_outlasts_them() {
        let scope = [
            "(push 2)",
            "(declare-const p Bool)",
            "(set-option :a 1)",
            "(push)",
            "(assert p)",
            "(check-sat)",
        ];
        assert_eq!(
            replay(&[&scope[..], &["(pop 3)"]].concat()),
            "(set-option :a 1)"
        );
        let global = "(set-option :global-declarations true)";
        assert_eq!(
            replay(&[&[global], &scope[..], &["(pop 3)"]].concat()),
            format!("{global}(declare-const p Bool)(set-option :a 1)")
        );
    }

    #[test]
    fn limits_come_last_and_an_option_counts_by_its_value() {
        assert_eq!(
            replay(&["(set-option :rlimit 3)", "(push)"]),
            "(push)(set-option :rlimit 3)"
        );
        let local = "(set-option :global-declarations false)";
        assert_eq!(
            replay(&[local, "(push)", "(declare-const p Bool)", "(pop)"]),
            local
        );
    }

    #[test]
    fn a_pop_of_unknown_reach_is_replayed_as_it_came() {
        assert_eq!(
            replay(&["(push 2)", "(assert p)", "(pop 1)", "(pop 1)"]),
            "(push 2)(assert p)(pop 1)(pop 1)"
        );
        assert_eq!(replay(&["(push)", "?(push)", "(pop)"]), "(push)(push)(pop)");
        assert_eq!(
            replay(&["(push)", "(include \"a\")", "(pop)"]),
            "(push)(include \"a\")(pop)"
        );
    }

    #[test]
    fn a_doubt_lasts_as_long_as_its_scope_and_a_reset_keeps_only_options() {
        assert!(after(&["(push)", "?(assert x)"]).problem().is_none());
        assert!(
            after(&["(push)", "?(assert x)", "(pop)"])
                .problem()
                .is_some()
        );
        let session = [
            "(set-option :a 1)",
            "?(set-option :b 1)",
            "?(assert x)",
            "(reset)",
        ];
        let history = after(&[&session[..], &session, &["(assert p)"]].concat());
        assert_eq!(
            history.preamble().collect::<Vec<_>>().concat(),
            b"(set-option :a 1)(reset)"
        );
        assert_eq!(join(history.problem().unwrap()), b"(assert p)\n");
    }
}
