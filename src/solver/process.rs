//! The pipes to a solver, served by one loop so that none of them can block another.

use std::fmt;
use std::io::{ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use super::{CommandLine, Fault, Limits, children};
use crate::error::{Error, Result, abridged};
use crate::format::output::Scratch;
use crate::format::smtlib::Splitter;
use crate::format::smtlib::lexer::Lexer;
use crate::format::text_of;

/// How much of standard error is kept, and the longest reply or output that is taken.
const KEPT_ERRORS: usize = 1 << 16;
const LONGEST_OUTPUT: usize = 1 << 28;
/// How often memory, and whether the process still lives, are looked at.
const TICK: Duration = Duration::from_millis(20);

pub struct Solver {
    child: Child,
    limits: Limits,
    pub started: Instant,
    last_tick: Instant,
    /// What is still to be written, from `written` on, and whether the input ends there.
    input: Vec<u8>,
    written: usize,
    input_ends: bool,
    output: Splitter,
    errors: Vec<u8>,
    status: Option<ExitStatus>,
    seen_ended: bool,
    chunk: Box<[u8]>,
    /// A file that is removed when the solver has ended.
    scratch: Option<Scratch>,
}

/// How a process ended, with its last words on standard error.
#[derive(Clone, Debug)]
pub struct Ending {
    pub status: Option<ExitStatus>,
    pub errors: String,
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.status.map_or(Ok(()), |status| status.fmt(f))?;
        self.errors
            .lines()
            .rfind(|line| !line.trim().is_empty())
            .map_or(Ok(()), |last| write!(f, "; it said: {}", abridged(last)))
    }
}

impl Solver {
    pub fn start(command: &CommandLine, limits: Limits) -> Result<Self> {
        if command.takes_file() {
            return Err(Error::usage(format!(
                "`{command}` has a `{{}}`, but here the solver must read its standard input"
            )));
        }
        Self::start_words(&command.words, limits)
            .map_err(|error| Error::failed(format!("cannot start the solver `{command}`: {error}")))
    }

    /// Starts a command in which each `{}` stands for `file`. Without one, `file` is its last word.
    pub fn start_on_file(command: &CommandLine, file: &std::path::Path, limits: Limits) -> Result<Self> {
        let mut words: Vec<_> = command.words.iter().map(|word| word.replace("{}", &file.to_string_lossy())).collect();
        words.extend((!command.takes_file()).then(|| file.to_string_lossy().into_owned()));
        Self::start(&CommandLine { text: command.text.clone(), words }, limits)
    }

    fn start_words(words: &[String], limits: Limits) -> std::io::Result<Self> {
        let child = children::spawn(
            Command::new(&words[0])
                .args(&words[1..])
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped()),
        )?;
        // SAFETY: the descriptor is open, and `fcntl` takes no pointer here.
        child
            .stdin
            .iter()
            .for_each(|stdin| _ = unsafe { libc::fcntl(stdin.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) });
        let (started, (input, output, errors)) = (Instant::now(), Default::default());
        Ok(Self {
            child,
            limits,
            started,
            last_tick: started,
            input,
            written: 0,
            input_ends: false,
            output,
            errors,
            status: None,
            seen_ended: false,
            scratch: None,
            chunk: vec![0; 1 << 16].into(),
        })
    }

    pub fn keeping(mut self, file: Scratch) -> Self {
        self.scratch = Some(file);
        self
    }

    /// Queues `text`. It is written while a reply is awaited.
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

    /// The next s-expression that the solver writes.
    pub fn reply(&mut self) -> Result<String, Fault> {
        loop {
            let is_over = self.child.stdout.is_none();
            let piece = match self.output.next() {
                Some(piece) => piece,
                None if is_over => self.output.rest(),
                None => {
                    self.exchange()?;
                    continue;
                }
            };
            let mut lexer = Lexer::new(piece, 0);
            lexer.next();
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
            std::thread::sleep(Duration::from_micros(100));
        }
        Ok((text_of(self.output.rest()).into(), self.end()))
    }

    /// What has come on standard output and has not been taken as a reply.
    pub fn take_output(&mut self) -> String {
        text_of(self.output.rest()).into()
    }

    fn end(&mut self) -> Ending {
        // One that has closed its output gets a moment to leave its exit status and last words.
        let patience = Instant::now() + Duration::from_millis(200);
        while self.status.is_none()
            && Instant::now() < patience
            && (self.child.stderr.is_some() || !children::has_ended(&self.child))
            && self.exchange().is_ok()
        {}
        self.kill();
        Ending { status: self.status, errors: text_of(&self.errors).into() }
    }

    fn kill(&mut self) {
        if self.status.is_none() {
            children::kill(&self.child);
            self.status = self.child.wait().ok();
        }
    }

    /// Gives how long to wait before the limits are looked at again.
    fn check_limits(&mut self) -> Result<Duration, Fault> {
        let now = Instant::now();
        if self.limits.memory.is_some() && now - self.last_tick >= TICK {
            self.last_tick = now;
            if Some(children::memory(&self.child)) > self.limits.memory {
                return Err(Fault::OutOfMemory);
            }
        }
        if self.output.pending() > LONGEST_OUTPUT {
            return Err(Fault::Unexpected(format!("over {LONGEST_OUTPUT} bytes of output")));
        }
        self.limits.time.map_or(Ok(TICK), |time| {
            time.checked_sub(now - self.started).map(|left| left.min(TICK)).ok_or(Fault::TimedOut)
        })
    }

    fn write(&mut self) {
        let Some(stdin) = &mut self.child.stdin else { return self.input.clear() };
        match stdin.write(&self.input[self.written..]) {
            Ok(count) => self.written += count,
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            // A solver that has stopped reading may still have something to say.
            Err(_) => (self.written, self.input_ends) = (self.input.len(), true),
        }
    }

    /// Writes and reads whatever can be, after waiting for one of the pipes.
    fn exchange(&mut self) -> Result<(), Fault> {
        let patience = self.check_limits()?;
        if self.written < self.input.len() {
            self.write();
        }
        if self.written >= self.input.len() {
            self.input.clear();
            self.written = 0;
            self.child.stdin.take_if(|_| self.input_ends);
        }
        let Child { stdin, stdout, stderr, .. } = &mut self.child;
        let wanted = [
            (stdin.as_ref().filter(|_| !self.input.is_empty()).map(AsRawFd::as_raw_fd), libc::POLLOUT),
            (stdout.as_ref().map(AsRawFd::as_raw_fd), libc::POLLIN),
            (stderr.as_ref().map(AsRawFd::as_raw_fd), libc::POLLIN),
        ];
        let mut polled = wanted.map(|(fd, events)| libc::pollfd { fd: fd.unwrap_or(-1), events, revents: 0 });
        let wait = if wanted.iter().all(|(fd, _)| fd.is_none()) { 1 } else { patience.as_millis() as i32 + 1 };
        // SAFETY: the array outlives the call, and its length is given.
        let ready = unsafe { libc::poll(polled.as_mut_ptr(), 3, wait) };
        if polled[1].revents != 0 {
            self.output.feed(read(stdout, &mut self.chunk));
        }
        if polled[2].revents != 0 {
            self.errors.extend_from_slice(read(stderr, &mut self.chunk));
            self.errors.drain(..self.errors.len().saturating_sub(KEPT_ERRORS));
        }
        // A descendant may hold the pipes open after the solver itself has ended.
        if ready == 0
            && self.status.is_none()
            && children::has_ended(&self.child)
            && std::mem::replace(&mut self.seen_ended, true)
        {
            (self.child.stdout, self.child.stderr) = (None, None);
        }
        Ok(())
    }
}

/// Reads from a pipe that is ready, and drops it at its end.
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
