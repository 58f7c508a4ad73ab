//! Cleaning up when a signal ends smelt.

use std::io::Read;
use std::os::fd::IntoRawFd;
use std::sync::Once;
use std::sync::atomic::{AtomicI32, Ordering};

use super::children;
use crate::format::output::remove_unfinished;

/// The write end of the pipe on which the signal handler wakes the thread that cleans up.
static WAKER: AtomicI32 = AtomicI32::new(-1);

extern "C" fn wake(signal: i32) {
    // SAFETY: `write` may be called in a signal handler, and the byte outlives the call.
    unsafe { libc::write(WAKER.load(Ordering::Relaxed), [signal as u8].as_ptr().cast(), 1) };
}

/// From now on, a signal that ends smelt first ends its solvers and removes its unfinished files.
pub fn clean_up_at_the_end() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        // SAFETY: no pointer is passed. A file past `ulimit -f` is now an error, as a full disk is.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
        let Ok((mut reader, writer)) = std::io::pipe() else { return };
        WAKER.store(writer.into_raw_fd(), Ordering::Relaxed);
        let cleaner = std::thread::Builder::new().spawn(move || {
            let mut signal = [0];
            _ = reader.read_exact(&mut signal);
            children::kill_all();
            remove_unfinished();
            // SAFETY: neither call takes a pointer. The signal now ends the process as it would have.
            unsafe {
                libc::signal(signal[0].into(), libc::SIG_DFL);
                libc::raise(signal[0].into());
            }
        });
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT].into_iter().filter(|_| cleaner.is_ok())
        {
            // SAFETY: `wake` does only what a handler may. Under `nohup`, a hang-up stays ignored.
            unsafe {
                if libc::signal(signal, wake as *const () as libc::sighandler_t) == libc::SIG_IGN
                    && signal == libc::SIGHUP
                {
                    libc::signal(signal, libc::SIG_IGN);
                }
            }
        }
    });
}
