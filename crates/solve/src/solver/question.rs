//! Asking a solver a question of smelt's own: a query, and perhaps a request about its answer.
//!
//! smelt has written every command of a question, so it knows which replies to expect, and needs no `echo` marks to
//! tell them apart. A question can therefore also go to a program that reads a file, or that only answers at the end
//! of its input.

use std::time::{Duration, Instant};

use super::{Fault, Limits, Session, Solver, error_message};
use smelt_core::error::Result;
use smelt_core::format::Format;
use smelt_core::format::smtlib::lexer::items;
use smelt_core::format::smtlib::{Topic, Verb};
use smelt_core::script::Answer;

/// How often a session that waits for a reply looks at its cancel token.
const CANCEL_POLL: Duration = Duration::from_millis(50);

#[derive(Clone, Copy)]
pub struct Question<'a> {
    /// The commands that follow the session's preamble, up to and including the query.
    pub commands: &'a str,
    /// A request such as `(get-model)`, and the answer after which its reply is wanted.
    pub request: Option<(Answer, &'a str)>,
    /// The time limit counts from the call. The memory limit holds only for a process that serves one question.
    pub limits: Limits,
}

impl<'a> Question<'a> {
    pub fn new(commands: &'a str, limits: Limits) -> Self {
        Self {
            commands,
            request: None,
            limits,
        }
    }

    /// Also asks for the reply to `request`, if the query gets `answer`.
    pub fn requesting(self, answer: Answer, request: &'a str) -> Self {
        Self {
            request: Some((answer, request)),
            ..self
        }
    }
}

pub struct Response {
    pub answer: Answer,
    /// The reply to the request, which is empty if none was due. The answer stands even if the request fails.
    pub detail: Result<String, Fault>,
}

impl Response {
    /// Each term with its value, from the reply to a `get-value`. Both are put on one line.
    pub fn values(&self) -> Vec<(String, String)> {
        let on_one_line = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        let mut values = Vec::new();
        for pair in items(self.detail.as_deref().unwrap_or_default()) {
            if let [term, value] = items(pair)[..] {
                values.push((on_one_line(term), on_one_line(value)));
            }
        }
        values
    }
}

impl Session {
    /// Asks a question, and waits for the response. An incremental session asks it in a scope of its process, and
    /// starts another process after a fault. Any other session starts a process for each question.
    ///
    /// The outer error says that the solver cannot be started, or that the session has been cancelled.
    pub fn ask(&mut self, question: Question<'_>) -> Result<Result<Response, Fault>> {
        self.put(question)?;
        self.deadline = question
            .limits
            .time
            .and_then(|time| Instant::now().checked_add(time));
        let answer = match self.next_answer()? {
            Ok(answer) => answer,
            Err(fault) => return Ok(Err(fault)),
        };
        let detail = match question.request {
            Some((due, request)) if due == answer => self.reply_to_request(request)?,
            _ => Ok(String::new()),
        };
        if detail.is_err() {
            self.stop();
        }
        self.send_if_incremental("(pop 1)\n");
        Ok(Ok(Response { answer, detail }))
    }

    /// Waits for the answer to the next query of a question that has several, within that question's time.
    pub fn next_answer(&mut self) -> Result<Result<Answer, Fault>> {
        let passes_unsupported = !self.is_strict;
        let reply = self.wait_for(|process| process.substantial_reply(passes_unsupported))?;
        let answer =
            reply.and_then(|reply| Answer::from_name(&reply).ok_or(Fault::Unexpected(reply)));
        if answer.is_err() {
            self.stop();
        }
        Ok(answer)
    }

    /// Hands the question to a process, which is started if need be.
    fn put(&mut self, question: Question<'_>) -> Result<()> {
        debug_assert!(self.is_idle());
        if !self.is_incremental {
            let request = question.request.map_or("", |(_, request)| request);
            let text = [
                &self.replay_text(),
                question.commands.as_bytes(),
                request.as_bytes(),
            ]
            .concat();
            let process =
                Solver::start_on_text(self.command(), &text, Format::SmtLib, question.limits)?;
            self.process = Some(process);
            return Ok(());
        }
        if !self.is_running() {
            let mut process = Solver::start(self.command(), Limits::default())?;
            process.send(self.replay_text());
            self.process = Some(process);
        }
        self.send_if_incremental("(push 1)\n");
        self.send_if_incremental(question.commands);
        Ok(())
    }

    /// Sends `text` to an incremental process. Any other process has had all of its text from the start.
    fn send_if_incremental(&mut self, text: &str) {
        if let Some(process) = self.process.as_mut().filter(|_| self.is_incremental) {
            process.send(text);
        }
    }

    fn reply_to_request(&mut self, request: &str) -> Result<Result<String, Fault>> {
        self.send_if_incremental(request);
        let refused = |reply: &str| {
            let is_refusal = error_message(reply).is_some() || reply == "unsupported";
            is_refusal.then(|| Fault::Unexpected(reply.into()))
        };
        if Verb::of(request.as_bytes()) != Verb::Request(Topic::Model) {
            let reply = self.wait_for(|process| process.substantial_reply(false))?;
            return Ok(reply.and_then(|reply| refused(&reply).map_or(Ok(reply), Err)));
        }
        // Yices writes a model as any number of expressions, so only the end of the process shows where it ends.
        let output = self.wait_for(Solver::finish)?;
        self.stop();
        Ok(
            output.and_then(|(model, ending)| match refused(model.trim()) {
                Some(fault) => Err(fault),
                None if ending.status.is_some_and(|status| status.success()) => Ok(model),
                None => Err(Fault::Ended(ending)),
            }),
        )
    }

    /// Runs `read` on the process until the question's time is over, in slices between which it can be cancelled.
    fn wait_for<T>(
        &mut self,
        mut read: impl FnMut(&mut Solver) -> Result<T, Fault>,
    ) -> Result<Result<T, Fault>> {
        loop {
            self.cancel.check()?;
            let left = self.deadline.map_or(CANCEL_POLL, |end| {
                end.saturating_duration_since(Instant::now())
            });
            let Some(process) = self.process.as_mut().filter(|_| !left.is_zero()) else {
                return Ok(Err(Fault::TimedOut));
            };
            process.renew_time(Some(left.min(CANCEL_POLL)));
            match read(process) {
                Err(Fault::TimedOut) => {}
                result => return Ok(result),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A solver that says `sat` to a query if it has had `(ready)`, and that stalls on `(stall)`.
    const MOCK: &str = "sh -c 'said=unsat; while read line; do case $line in *ready*) said=sat;; \
        *stall*) sleep 600;; *odd*) echo unsupported;; *check-sat*) echo $said;; *get-value*) echo \"((x 1))\";; esac; done'";

    fn ask(session: &mut Session, commands: &str, milliseconds: u64) -> Result<Response, Fault> {
        let limits = Limits::time(Some(Duration::from_millis(milliseconds)));
        let question = Question::new(commands, limits).requesting(Answer::Sat, "(get-value (x))\n");
        session.ask(question).unwrap()
    }

    #[test]
    fn the_process_after_a_timeout_gets_the_preamble_again() {
        let command = MOCK.parse().unwrap();
        for session in [Session::incremental(&command), Session::new(command)] {
            let mut session = session.with_preamble("(ready)\n");
            let stalled = ask(&mut session, "(stall)\n(check-sat)\n", 20);
            assert!(matches!(stalled, Err(Fault::TimedOut)));
            let response = ask(&mut session, "(check-sat)\n", 60_000).unwrap();
            assert_eq!(response.answer, Answer::Sat);
            assert_eq!(response.values(), [("x".into(), "1".into())]);
        }
    }

    #[test]
    fn only_a_strict_session_fails_on_a_skipped_command() {
        for is_strict in [false, true] {
            let mut session = Session::new(MOCK.parse().unwrap());
            session.is_strict = is_strict;
            let response = ask(&mut session, "(odd)\n(check-sat)\n", 60_000);
            assert_eq!(response.is_err(), is_strict);
        }
    }
}
