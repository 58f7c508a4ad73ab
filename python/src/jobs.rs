//! Long calls, which release the interpreter's lock and give way to Ctrl-C.
//!
//! Python runs signal handlers only in its main thread, and only when asked to. So the work goes to a thread of its
//! own, while the caller waits and asks.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::prelude::*;
use smelt::{CancelToken, Error, ErrorKind};

use crate::errors::exception;

/// Signals are checked this often, which is too short a delay for a person to notice.
const SIGNAL_POLL: Duration = Duration::from_millis(20);
/// How long cancelled work gets to end its solvers. A read from a pipe may never return, and is left behind.
const GRACE: Duration = Duration::from_secs(2);
/// The worker gets as much stack as the main thread of the `smelt` binary has.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work`, and cancels it if a signal's handler raises an exception.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(CancelToken) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let cancel = CancelToken::new();
    let token = cancel.clone();
    let (sender, mut receiver) = mpsc::channel();
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || _ = sender.send(work(token)))?;
    let mut wait = |time| {
        // Only a unique borrow of a receiver may go where the lock is released.
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    loop {
        match wait(SIGNAL_POLL) {
            Ok(result) => return result.map_err(exception),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                let message = "internal error, please report it";
                return Err(exception(Error::new(ErrorKind::Failed, message)));
            }
        }
        if let Err(interrupt) = py.check_signals() {
            cancel.cancel();
            _ = wait(GRACE);
            return Err(interrupt);
        }
    }
}
