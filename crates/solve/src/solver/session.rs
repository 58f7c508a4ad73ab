//! A dialogue with a solver, in which each reply is matched to its command, and which outlives the solver's process.
//!
//! Commands go out in *batches*, each ended by a mark, and each batch gets one [`Reply`] with all that the
//! solver wrote for it. A run of commands that only build the problem shares a batch; any other command has
//! its own. If the process is stopped, the next command starts another and replays the [`History`].
//!
//! A session also serves the questions that smelt asks for itself: see [`Session::ask`].

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::abandon::Abandoned;
use super::children::Interruptible;
use super::history::History;
use super::marks::{Cut, Marks};
use super::process::{TICK, exchange_all};
use super::{CommandLine, Ending, Fault, Limits, Line, Reply, Solver};
use smelt_core::backend::Trait;
use smelt_core::cancel::CancelToken;
use smelt_core::error::{Error, Result};
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::format::smtlib::{Verb, first_words};
use smelt_core::format::text_of;
use smelt_core::script::Answer;

/// Whether a batch is recorded in the history, and what happens to its reply.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The commands are recorded in the history, and the caller gets their reply.
    Relayed,
    /// The command is recorded and gets a batch of its own, whose reply is marked as awaited.
    Awaited,
    /// The command is recorded in the history, and its reply is dropped.
    Silent,
    /// The command is not recorded, so a new process does not get it. Its reply is marked as awaited.
    Transient,
    /// The batch replays the history to a new process.
    Replay,
}

pub(super) struct Batch {
    commands: Vec<(Verb, Box<[u8]>)>,
    pub role: Role,
    is_ended: bool,
}

impl Batch {
    pub fn verb(&self) -> Verb {
        self.commands[0].0
    }

    fn may_change_options(&self) -> bool {
        matches!(
            self.verb(),
            Verb::SetOption | Verb::Reset | Verb::ResetAssertions | Verb::Other
        )
    }
}

pub struct Session {
    command: CommandLine,
    /// The solver writes to smelt's standard error.
    shows_errors: bool,
    /// A solver that exits on an error is started again, without the command that it refused.
    pub restarts_after_errors: bool,
    /// A question fails if the solver says `unsupported` to one of its commands.
    pub is_strict: bool,
    /// This token stops the wait for the response to a question.
    pub cancel: CancelToken,
    /// One process serves all questions, each in a scope.
    pub(super) is_incremental: bool,
    /// When the time for the latest question is over.
    pub(super) deadline: Option<Instant>,
    pub(super) process: Option<Solver>,
    marks: Marks,
    pub history: History,
    /// A declaration or assertion made the solver exit, and so is not even in the history.
    has_dropped: bool,
    /// How many processes have been started.
    processes: u64,
    /// The present process has answered a query of the client, and so has a state that is worth keeping.
    pub has_learned: bool,
    /// The batches that have not had their reply, oldest first.
    pub(super) sent: VecDeque<Batch>,
    pub(super) abandoned: Abandoned,
    /// How many line ends were added to make the solver read a mark. As many of the client's line ends are dropped, so
    /// that the solver's errors have the client's line numbers.
    added_lines: usize,
    is_flushed: bool,
    pub(super) is_closed: bool,
}

impl Session {
    /// A session that has no process until it needs one.
    pub fn new(command: CommandLine) -> Self {
        let mut history = History::default();
        history.global_declarations = command
            .words()
            .iter()
            .any(|word| word == "--global-declarations");
        Self {
            command,
            shows_errors: false,
            abandoned: Abandoned::default(),
            restarts_after_errors: false,
            is_strict: false,
            cancel: CancelToken::new(),
            is_incremental: false,
            deadline: None,
            process: None,
            marks: Marks::new(),
            history,
            has_dropped: false,
            processes: 0,
            has_learned: false,
            sent: VecDeque::new(),
            added_lines: 0,
            is_flushed: true,
            is_closed: false,
        }
    }

    /// A session in which one process serves all questions, with `push` and `pop`.
    pub fn incremental(command: &CommandLine) -> Self {
        Self {
            is_incremental: true,
            ..Self::new(command.incremental())
        }
    }

    /// Has each new process start with the commands of `preamble`.
    pub fn with_preamble(mut self, preamble: &str) -> Self {
        self.history
            .record(Verb::Other, preamble.trim_end().as_bytes(), false);
        self
    }

    /// Starts a session for a dialogue.
    pub fn start(command: CommandLine, shows_errors: bool) -> Result<Self> {
        let mut session = Self::new(command);
        session.shows_errors = shows_errors;
        session.ensure_running()?;
        Ok(session)
    }

    pub fn command(&self) -> &CommandLine {
        &self.command
    }

    pub fn is_running(&self) -> bool {
        self.process.is_some()
    }

    /// The number of the present process, if there is one. What is not in the history lasts only as long as that number.
    pub fn process_number(&self) -> Option<u64> {
        self.is_running().then_some(self.processes)
    }

    /// Whether the solver may lack a declaration or assertion that it was given.
    pub fn has_doubts(&self) -> bool {
        self.has_dropped || self.history.has_doubts()
    }

    /// Whether the process has answered a mark.
    pub fn knows_echo(&self) -> bool {
        self.marks.has_seen_one
    }

    /// Whether every command has had its reply.
    pub fn is_idle(&self) -> bool {
        self.sent.is_empty()
    }

    /// The commands in force, if the solver has replied to all before its query, and it is certain what it made of each.
    pub fn problem(&self) -> Option<&[Line]> {
        let is_the_clients = |batch: &&Batch| !matches!(batch.role, Role::Silent | Role::Replay);
        let next = self.sent.iter().find(is_the_clients);
        let is_at_query = next.is_none_or(|batch| batch.verb() == Verb::Query);
        self.history
            .problem()
            .filter(|_| is_at_query && !self.has_dropped)
    }

    /// How many batches still await a reply that the caller will get.
    pub fn outstanding(&self) -> usize {
        self.sent
            .iter()
            .filter(|batch| !matches!(batch.role, Role::Silent | Role::Replay))
            .count()
    }

    /// Starts a process, if there is none.
    pub fn ensure_running(&mut self) -> Result<()> {
        if self.process.is_some() {
            return Ok(());
        }
        self.process = Some(Solver::start_with(
            &self.command,
            Limits::default(),
            self.shows_errors,
        )?);
        self.marks = Marks::new();
        self.added_lines = 0;
        self.has_learned = false;
        self.processes += 1;
        self.abandoned.late_answer = None;
        // An initial mark shows whether the program knows `echo`, and whether a flag makes it acknowledge commands.
        self.queue(Verb::Other, b"", Role::Replay);
        let replay = self.replay_text();
        if !replay.is_empty() {
            self.queue(Verb::Other, &replay, Role::Replay);
        }
        Ok(())
    }

    /// The commands that bring a new process into the session's state.
    pub(super) fn replay_text(&self) -> Vec<u8> {
        self.history.replay(self.command.has(Trait::LimitsStopPush))
    }

    /// Queues one command, with the blanks and comments before it. The text is written while smelt waits for a reply.
    pub fn send(&mut self, text: &[u8], role: Role) -> Result<()> {
        self.ensure_running()?;
        if first_words(text).0 == b"set-info" && self.command.has(Trait::OneLineInfo) {
            self.queue(Verb::of(text), &with_quotes_on_one_line(text), role);
        } else {
            self.queue(Verb::of(text), text, role);
        }
        Ok(())
    }

    pub(super) fn queue(&mut self, verb: Verb, mut text: &[u8], role: Role) {
        // Recorded sessions have a `:status` before each query, and every solver takes that.
        let is_status = verb == Verb::SetInfo && first_words(text).1 == b":status";
        let shares_batch = (verb.builds() || is_status) && role == Role::Relayed;
        if !shares_batch {
            self.end_batch();
        }
        match self.sent.back_mut().filter(|batch| !batch.is_ended) {
            Some(batch) => batch.commands.push((verb, text.into())),
            None => self.sent.push_back(Batch {
                commands: vec![(verb, text.into())],
                role,
                is_ended: false,
            }),
        }
        while self.added_lines > 0
            && let Some(rest) = text
                .strip_prefix(b"\n")
                .or_else(|| text.strip_prefix(b"\r\n"))
        {
            self.added_lines -= 1;
            text = rest;
        }
        if let Some(process) = &mut self.process {
            process.send(text);
        }
        self.is_flushed = false;
        if !shares_batch {
            self.end_batch();
        }
    }

    fn end_batch(&mut self) {
        let Some(batch) = self.sent.back_mut().filter(|batch| !batch.is_ended) else {
            return;
        };
        batch.is_ended = true;
        if let Some(process) = &mut self.process {
            for _ in 0..1 + usize::from(batch.may_change_options()) {
                process.send(self.marks.echo());
            }
        }
    }

    /// Ends the open batch and the line, since solvers act on a command only when its line has ended.
    fn flush(&mut self) {
        self.end_batch();
        if let Some(process) = &mut self.process
            && !self.is_flushed
        {
            process.send("\n");
            self.added_lines += 1;
            self.is_flushed = true;
        }
    }

    /// Ends the solver's input after what is queued and `last`, which gets no reply of its own.
    pub fn close(&mut self, last: &[u8]) {
        self.end_batch();
        self.is_closed = true;
        if let Some(process) = &mut self.process {
            process.send(last);
            process.send("\n");
            process.close_input();
        }
        self.is_flushed = true;
    }

    /// Waits for the end of a closed session, and gives what the solver wrote after its last reply.
    pub fn finish(&mut self, time: Option<Duration>) -> Result<(String, Option<Ending>)> {
        debug_assert!(self.is_closed && self.is_idle());
        let Some(mut process) = self.process.take() else {
            return Ok((String::new(), None));
        };
        process.renew_time(time);
        match process.finish() {
            Ok((text, ending)) => Ok((text, Some(ending))),
            Err(Fault::TimedOut) => Ok((process.take_output(), None)),
            Err(fault) => Err(fault.explain(&self.command)),
        }
    }

    /// Kills the process. The commands that it has not answered count as carried out, and get no reply.
    pub fn stop(&mut self) {
        self.process = None;
        self.end_wait(true);
        for batch in std::mem::take(&mut self.sent) {
            self.record(&batch, false);
        }
    }

    pub(super) fn record(&mut self, batch: &Batch, is_doubtful: bool) {
        if !matches!(batch.role, Role::Transient | Role::Replay) {
            for (verb, text) in &batch.commands {
                self.history.record(*verb, text, is_doubtful);
            }
        }
    }

    pub fn set_suspended(&mut self, is_suspended: bool) {
        if let Some(process) = &mut self.process {
            process.set_suspended(is_suspended);
        }
    }

    /// Has `SIGINT` go to the process, for as long as `interruptible` lives.
    pub fn take_interrupts(&self, interruptible: &Interruptible) {
        if let Some(process) = &self.process {
            process.take_interrupts(interruptible);
        }
    }

    /// The resident bytes of the process and its descendants.
    pub fn memory(&self) -> u64 {
        self.process.as_ref().map_or(0, Solver::memory)
    }

    /// Lets all `sessions` write and read, after waiting up to `wait` for one of them.
    pub fn exchange(sessions: &mut [&mut Session], wait: Duration) {
        let mut processes = Vec::with_capacity(sessions.len());
        for session in sessions {
            session.flush();
            processes.extend(&mut session.process);
        }
        exchange_all(&mut processes, wait.min(TICK));
    }

    /// Waits for the next reply. Returns `None` if every command has had its reply, or if the deadline passes.
    pub fn reply(&mut self, deadline: Option<Instant>) -> Result<Option<Reply>> {
        loop {
            if let Some(reply) = self.ready_reply()? {
                return Ok(Some(reply));
            }
            let left = deadline.map_or(TICK, |deadline| {
                deadline.saturating_duration_since(Instant::now())
            });
            if self.is_idle() || left.is_zero() {
                return Ok(None);
            }
            Self::exchange(&mut [self], left);
        }
    }

    /// The next reply, if all of it has come.
    pub fn ready_reply(&mut self) -> Result<Option<Reply>> {
        while let Some((batch, text, ending)) = self.take_batch()? {
            let is_awaited = matches!(batch.role, Role::Awaited | Role::Transient);
            let mut reply = Reply {
                verb: batch.verb(),
                text,
                is_awaited,
                ending,
            };
            let is_abandoned = batch.role == Role::Silent && batch.verb() == Verb::Query;
            if self.is_spoilt_by(&reply) {
                self.start_anew(Some(batch).filter(|_| !is_abandoned))?;
                continue;
            }
            if self.restarts_after_errors {
                reply.add_last_words();
            }
            let was_refused = reply.ending.is_some() && (reply.has_error() || reply.is_timeout());
            if was_refused && self.restarts_after_errors && batch.role != Role::Replay {
                reply.ending = None;
                if self.start_over(batch)? {
                    return Ok(Some(reply));
                }
                continue;
            }
            // The new process would not be in the old one's state, and its answers would be to another problem.
            if batch.role == Role::Replay
                && reply.has_error()
                && self.history.is_clean()
                && !batch.commands[0].1.is_empty()
            {
                return Err(self.failure(&reply));
            }
            self.has_learned |= reply.verb == Verb::Query
                && batch.role != Role::Transient
                && reply
                    .answer()
                    .is_some_and(|answer| answer != Answer::Unknown);
            self.record(&batch, !reply.is_quiet());
            if reply.ending.is_some() {
                self.sent.clear();
            }
            if reply.ending.is_some() || !matches!(batch.role, Role::Silent | Role::Replay) {
                return Ok(Some(reply));
            }
        }
        self.check_patience()?;
        Ok(None)
    }

    fn take_batch(&mut self) -> Result<Option<(Batch, String, Option<Ending>)>> {
        let (Some(batch), Some(process)) = (self.sent.front(), &mut self.process) else {
            return Ok(None);
        };
        process
            .check_limits()
            .map_err(|fault| fault.explain(&self.command))?;
        let output = process.output.untaken();
        let may_lack_echo =
            !self.marks.has_seen_one && self.sent.iter().any(|batch| batch.verb() == Verb::Query);
        let mut ending = None;
        let cut = match self.marks.cut(output, batch.may_change_options()) {
            Some(cut) => cut,
            None if may_lack_echo && answer_end(output).is_some() => {
                return Ok(self.take_unmarked_answer());
            }
            None if process.has_closed_output() => {
                let all = output.len();
                ending = Some(process.end());
                Cut {
                    end: all,
                    next: all,
                }
            }
            None => return Ok(None),
        };
        // An error message may quote the line that the solver was reading.
        let text = text_of(&process.output.untaken()[..cut.end]).replace(self.marks.echo(), "");
        process.output.discard(cut.next);
        if ending.is_some() {
            self.process = None;
        }
        Ok(self.sent.pop_front().map(|batch| (batch, text, ending)))
    }

    /// Takes all output up to an answer as the reply to the next query, for a program that does not know `echo`.
    fn take_unmarked_answer(&mut self) -> Option<(Batch, String, Option<Ending>)> {
        let query = self
            .sent
            .iter()
            .position(|batch| batch.verb() == Verb::Query)?;
        let process = self.process.as_mut()?;
        let output = process.output.untaken();
        let length = answer_end(output)?;
        let text = text_of(&output[..length]).into_owned();
        process.output.discard(length);
        self.marks = Marks::new();
        for batch in self.sent.drain(..query).collect::<Vec<_>>() {
            self.record(&batch, false);
        }
        Some((self.sent.pop_front()?, text, None))
    }

    /// Continues in a new process after the old one has exited on an error in `batch`. If the batch has several
    /// commands, they are sent again one by one, to find the one that failed. Returns whether the batch had only one
    /// command.
    fn start_over(&mut self, batch: Batch) -> Result<bool> {
        let is_single = batch.commands.len() == 1;
        self.has_dropped |= batch.commands.iter().any(|(verb, _)| verb.builds());
        let later = std::mem::take(&mut self.sent);
        for Batch { commands, role, .. } in
            Some(batch).filter(|_| !is_single).into_iter().chain(later)
        {
            for (verb, text) in commands {
                self.ensure_running()?;
                self.queue(verb, &text, role);
                self.end_batch();
            }
        }
        if self.is_closed {
            self.close(b"");
        }
        Ok(is_single)
    }

    /// Continues in a new process, which gets `first` and all batches that have had no reply.
    pub(super) fn start_anew(&mut self, first: Option<Batch>) -> Result<()> {
        self.process = None;
        let later = std::mem::take(&mut self.sent);
        for Batch { commands, role, .. } in first.into_iter().chain(later) {
            self.ensure_running()?;
            for (verb, text) in commands {
                self.queue(verb, &text, role);
            }
            self.end_batch();
        }
        Ok(())
    }

    /// The error for a reply after which the session cannot go on.
    pub fn failure(&self, reply: &Reply) -> Error {
        let fault = match &reply.ending {
            Some(ending) if reply.is_quiet() => Fault::Ended(ending.clone()),
            _ => Fault::Unexpected(reply.text.trim().into()),
        };
        fault.explain(&self.command)
    }
}

/// Moves the line ends inside quotes to the end of `command`, so that later commands keep their line numbers. On
/// standard input, cvc5 1.0 may crash on a token of several lines, as `:source` often is.
fn with_quotes_on_one_line(command: &[u8]) -> Vec<u8> {
    let mut text = command.to_vec();
    let mut lexer = Lexer::new(command, 0);
    let Some(span) = lexer.skip() else {
        return text;
    };
    let mut closing = None;
    for position in span {
        match (closing, command[position]) {
            (None, quote @ (b'|' | b'"')) => closing = Some(quote),
            (None, b';') => closing = Some(b'\n'),
            (Some(end), byte) if byte == end => closing = None,
            (Some(_), b'\n') => {
                text[position] = b' ';
                text.push(b'\n');
            }
            _ => {}
        }
    }
    text
}

/// Where the first answer that starts a line ends. A program without `echo` writes few lines before its answer.
fn answer_end(output: &[u8]) -> Option<usize> {
    const SEARCHED_LINES: usize = 100;
    let mut start = 0;
    for line in output
        .split_inclusive(|&byte| byte == b'\n')
        .take(SEARCHED_LINES)
    {
        let word = line.iter().position(u8::is_ascii_whitespace)?;
        if matches!(&line[..word], b"sat" | b"unsat" | b"unknown") {
            return Some(start + word + 1);
        }
        start += line.len();
    }
    None
}
