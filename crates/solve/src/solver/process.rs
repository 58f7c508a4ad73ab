//! The pipes to a solver, served by one loop so that none of them can block another.

use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{CommandLine, Fault, Limits, children};
use smelt_core::error::{Error, Result, abridged};
use smelt_core::format::output::Scratch;
use smelt_core::format::smtlib::Splitter;
use smelt_core::format::smtlib::lexer::Lexer;
use smelt_core::format::text_of;

/// This many bytes of standard error are kept, since a message shows only its last line.
const KEPT_ERRORS: usize = 1 << 16;
/// A longer reply is refused, so that a solver with endless output cannot fill the memory.
const LONGEST_OUTPUT: usize = 1 << 28;
/// How often smelt checks a solver's memory, and whether the process still runs.
pub const TICK: Duration = Duration::from_millis(20);
/// How long a solver that has closed its output gets to exit, and to finish writing to standard error.
const GRACE: Duration = Duration::from_millis(200);
/// How often a process that has closed its pipes is asked whether it has ended.
const EXIT_POLL: Duration = Duration::from_micros(100);

pub struct Solver {
    child: Child,
    limits: Limits,
    pub started: Instant,
    last_tick: Instant,
    /// The queued input, of which the first `written` bytes have been sent. `input_ends` says that no more will follow.
    input: Vec<u8>,
    written: usize,
    input_ends: bool,
    pub(super) output: Splitter,
    errors: Vec<u8>,
    status: Option<ExitStatus>,
    /// When the process was first seen to have ended, with its pipes still open.
    seen_ended: Option<Instant>,
    is_suspended: bool,
    chunk: Box<[u8]>,
    /// A file that is removed when the solver has ended.
    scratch: Option<Scratch>,
}

/// How a process ended, and the last text that it wrote to standard error.
#[derive(Clone, Debug)]
pub struct Ending {
    pub status: Option<ExitStatus>,
    pub errors: String,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(status) = self.status {
            status.fmt(f)?;
        }
        if let Some(last) = self.errors.lines().rfind(|line| !line.trim().is_empty()) {
            write!(f, "; it said: {}", abridged(last))?;
        }
        Ok(())
    }
}

impl Solver {
    /// Starts a solver that reads its standard input.
    pub fn start(command: &CommandLine, limits: Limits) -> Result<Self> {
        Self::start_with(command, limits, false)
    }

    /// With `shows_errors`, the solver writes to smelt's standard error.
    pub fn start_with(command: &CommandLine, limits: Limits, shows_errors: bool) -> Result<Self> {
        command.check_reads_input()?;
        Self::spawn(&command.reading_input(), limits, shows_errors)
    }

    /// Starts a command in which each `{}` stands for `file`. Without one, `file` is its last word.
    pub fn start_on_file(command: &CommandLine, file: &Path, limits: Limits) -> Result<Self> {
        Self::spawn(&command.reading_file(file), limits, false)
    }

    fn spawn(command: &CommandLine, limits: Limits, shows_errors: bool) -> Result<Self> {
        let failed = |error: io::Error| {
            Error::failed(format!("cannot start the solver `{command}`: {error}"))
        };
        let mut process: Command = command.process();
        process.stdin(Stdio::piped()).stdout(Stdio::piped());
        process.stderr(if shows_errors {
            Stdio::inherit()
        } else {
            Stdio::piped()
        });

        let child = children::spawn(&mut process).map_err(failed)?;
        let started = Instant::now();
        let solver = Self {
            child,
            limits,
            started,
            last_tick: started,
            input: Vec::new(),
            written: 0,
            input_ends: false,
            output: Splitter::default(),
            errors: Vec::new(),
            status: None,
            seen_ended: None,
            is_suspended: false,
            chunk: vec![0; 1 << 16].into(),
            scratch: None,
        };
        if let Some(stdin) = &solver.child.stdin {
            rustix::io::ioctl_fionbio(stdin, true).map_err(|error| failed(error.into()))?;
        }
        Ok(solver)
    }

    pub fn keeping(mut self, file: Scratch) -> Self {
        self.scratch = Some(file);
        self
    }

    /// Queues `text`, which is written while smelt waits for a reply.
    pub fn send(&mut self, text: impl AsRef<[u8]>) {
        self.input.extend_from_slice(text.as_ref());
    }

    /// Ends the solver's input after what is queued.
    pub fn close_input(&mut self) {
        self.input_ends = true;
    }

    /// Gives the solver `time` from now on.
    pub fn renew_time(&mut self, time: Option<Duration>) {
        self.limits.time = time.map(|time| self.started.elapsed() + time);
    }

    /// Suspends the solver, or resumes it.
    pub fn set_suspended(&mut self, is_suspended: bool) {
        if self.is_suspended != is_suspended && self.status.is_none() {
            children::set_running(&self.child, !is_suspended);
        }
        self.is_suspended = is_suspended;
    }

    /// The resident bytes of the process and its descendants.
    pub(super) fn memory(&self) -> u64 {
        children::memory(&self.child)
    }

    /// Sends `SIGINT` to the solver.
    pub(super) fn interrupt(&self) {
        if self.status.is_none() {
            children::interrupt(&self.child);
        }
    }

    pub(super) fn take_interrupts(&self, interruptible: &children::Interruptible) {
        interruptible.pass_to(&self.child);
    }

    pub(super) fn has_closed_output(&self) -> bool {
        self.child.stdout.is_none()
    }

    /// The next s-expression that the solver writes.
    pub fn reply(&mut self) -> Result<String, Fault> {
        loop {
            let is_over = self.child.stdout.is_none();
            let piece = match self.output.next_expression() {
                Some(piece) => piece,
                None if is_over => self.output.rest(),
                None => {
                    self.exchange()?;
                    continue;
                }
            };
            let mut lexer = Lexer::new(piece, 0);
            lexer.next_token();
            return match &piece[lexer.start..] {
                [] => Err(Fault::Ended(self.end())),
                reply => Ok(text_of(reply).into()),
            };
        }
    }

    /// Ends the input, waits for the process to end, and gives the rest of its output.
    pub fn finish(&mut self) -> Result<(String, Ending), Fault> {
        self.close_input();
        while self.child.stdout.is_some() || self.child.stderr.is_some() {
            self.exchange()?;
        }
        while !children::has_ended(&self.child) {
            self.check_limits()?;
            std::thread::sleep(EXIT_POLL);
        }
        Ok((text_of(self.output.rest()).into(), self.end()))
    }

    /// What has come on standard output and has not been taken as a reply.
    pub fn take_output(&mut self) -> String {
        text_of(self.output.rest()).into()
    }

    pub(super) fn end(&mut self) -> Ending {
        let deadline = Instant::now() + GRACE;
        while self.status.is_none() && Instant::now() < deadline {
            let is_over = self.child.stderr.is_none() && children::has_ended(&self.child);
            if is_over || self.exchange().is_err() {
                break;
            }
        }
        self.kill();
        Ending {
            status: self.status,
            errors: text_of(&self.errors).into(),
        }
    }

    fn kill(&mut self) {
        if self.status.is_none() {
            children::kill(&self.child);
            self.status = self.child.wait().ok();
        }
    }

    /// Fails if a limit has been reached. Otherwise returns how long to wait before the next check.
    pub(super) fn check_limits(&mut self) -> Result<Duration, Fault> {
        let now = Instant::now();
        if let Some(limit) = self.limits.memory
            && now - self.last_tick >= TICK
        {
            self.last_tick = now;
            if children::memory(&self.child) > limit {
                return Err(Fault::OutOfMemory);
            }
        }
        if self.output.pending() > LONGEST_OUTPUT {
            return Err(Fault::Unexpected(format!(
                "over {LONGEST_OUTPUT} bytes of output"
            )));
        }
        let Some(time) = self.limits.time else {
            return Ok(TICK);
        };
        let left = time
            .checked_sub(now - self.started)
            .ok_or(Fault::TimedOut)?;
        Ok(left.min(TICK))
    }

    fn exchange(&mut self) -> Result<(), Fault> {
        let wait = self.check_limits()?;
        exchange_all(&mut [self], wait);
        Ok(())
    }

    /// Writes as much of the input as the pipe takes.
    fn write(&mut self) {
        let rest = &self.input[self.written..];
        match self
            .child
            .stdin
            .as_mut()
            .filter(|_| !rest.is_empty())
            .map(|stdin| stdin.write(rest))
        {
            Some(Ok(count)) => self.written += count,
            Some(Err(error))
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            // A solver that has stopped reading may still have something to say.
            Some(Err(_)) => self.child.stdin = None,
            None => {}
        }
        if self.written == self.input.len() || self.child.stdin.is_none() {
            self.input.clear();
            self.written = 0;
            if self.input_ends {
                self.child.stdin = None;
            }
        }
    }

    fn serve(&mut self, pipe: Pipe) {
        match pipe {
            Pipe::Input => self.write(),
            Pipe::Output => self
                .output
                .feed(read(&mut self.child.stdout, &mut self.chunk)),
            Pipe::Errors => {
                self.errors
                    .extend_from_slice(read(&mut self.child.stderr, &mut self.chunk));
                self.errors
                    .drain(..self.errors.len().saturating_sub(KEPT_ERRORS));
            }
        }
    }

    /// Closes the pipes one tick after the solver has ended, since a descendant may hold them open.
    fn notice_end(&mut self) {
        match self.seen_ended {
            None if self.status.is_none() && children::has_ended(&self.child) => {
                self.seen_ended = Some(Instant::now())
            }
            Some(when) if when.elapsed() >= TICK => {
                self.child.stdout = None;
                self.child.stderr = None;
            }
            _ => {}
        }
    }
}

#[derive(Clone, Copy)]
enum Pipe {
    Input,
    Output,
    Errors,
}

/// Waits up to `wait` for a pipe of one of `solvers`, then writes and reads whatever can be.
pub(super) fn exchange_all(solvers: &mut [&mut Solver], wait: Duration) {
    for solver in solvers.iter_mut() {
        solver.write();
    }
    let mut polled = Vec::with_capacity(3 * solvers.len());
    let mut owners = Vec::with_capacity(3 * solvers.len());
    for (index, solver) in solvers.iter().enumerate() {
        let Child {
            stdin,
            stdout,
            stderr,
            ..
        } = &solver.child;
        let pipes = [
            (
                Pipe::Input,
                stdin
                    .as_ref()
                    .filter(|_| !solver.input.is_empty())
                    .map(AsFd::as_fd),
                PollFlags::OUT,
            ),
            (
                Pipe::Output,
                stdout.as_ref().map(AsFd::as_fd),
                PollFlags::IN,
            ),
            (
                Pipe::Errors,
                stderr.as_ref().map(AsFd::as_fd),
                PollFlags::IN,
            ),
        ];
        for (pipe, descriptor, events) in pipes {
            if let Some(descriptor) = descriptor {
                polled.push(PollFd::from_borrowed_fd(descriptor, events));
                owners.push((index, pipe));
            }
        }
    }
    let wait = if polled.is_empty() && !solvers.is_empty() {
        wait.min(EXIT_POLL)
    } else {
        wait
    };
    // An interrupted wait counts as one in which nothing was ready.
    _ = poll(&mut polled, Timespec::try_from(wait).ok().as_ref());
    let mut events = polled.iter().map(PollFd::revents);
    owners.retain(|_| events.next().is_some_and(|events| !events.is_empty()));
    if owners.is_empty() {
        for solver in solvers.iter_mut() {
            solver.notice_end();
        }
    }
    for (index, pipe) in owners {
        solvers[index].serve(pipe);
    }
}

/// Reads from a pipe that is ready, and closes the pipe at the end of its data.
fn read<'a>(pipe: &mut Option<impl Read>, chunk: &'a mut [u8]) -> &'a [u8] {
    match pipe.as_mut().map(|pipe| pipe.read(chunk)) {
        Some(Ok(count @ 1..)) => return &chunk[..count],
        Some(Err(error)) if error.kind() == ErrorKind::Interrupted => {}
        _ => *pipe = None,
    }
    &[]
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.kill();
    }
}
