//! Stopping a run from another thread, for good or for a while.

use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use crate::error::{Error, ErrorKind, Result};

const RUNNING: u8 = 0;
const SUSPENDED: u8 = 1;
const CANCELLED: u8 = 2;

/// Stops the runs that hold a clone of it. They then fail with [`ErrorKind::Cancelled`].
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<Gate>);

#[derive(Debug, Default)]
struct Gate {
    /// The state changes only under the lock, so that no waiting run misses a change.
    state: AtomicU8,
    lock: Mutex<()>,
    changed: Condvar,
}

impl CancelToken {
    /// A token that is not set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the token, for good.
    pub fn cancel(&self) {
        self.set(CANCELLED);
    }

    /// Whether the token is set.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        match self.0.state.load(Ordering::Relaxed) {
            RUNNING => false,
            _ => self.wait_while_suspended() == CANCELLED,
        }
    }

    /// Fails with [`ErrorKind::Cancelled`] if the token is set, so that a long loop can leave by `?`.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "the run was cancelled"));
        }
        Ok(())
    }

    /// Suspends or resumes the runs. A suspended run sleeps when it next looks at its token, so threads can take turns
    /// as processes do.
    #[doc(hidden)]
    pub fn set_suspended(&self, is_suspended: bool) {
        self.set(if is_suspended { SUSPENDED } else { RUNNING });
    }

    fn set(&self, state: u8) {
        let _guard = self.0.lock.lock().unwrap_or_else(PoisonError::into_inner);
        if self.0.state.load(Ordering::Relaxed) != CANCELLED {
            self.0.state.store(state, Ordering::Relaxed);
            self.0.changed.notify_all();
        }
    }

    #[cold]
    fn wait_while_suspended(&self) -> u8 {
        let state = || self.0.state.load(Ordering::Relaxed);
        if state() == SUSPENDED {
            let guard = self.0.lock.lock().unwrap_or_else(PoisonError::into_inner);
            drop(self.0.changed.wait_while(guard, |()| state() == SUSPENDED));
        }
        state()
    }
}
