//! Cleaning up when a signal ends smelt. Only the binary does this: the library leaves signals alone.

use std::sync::Once;

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

use smelt_core::format::output::remove_unfinished;
use smelt_solve::solver;

/// From now on, a signal that ends smelt first ends its solvers and removes its unfinished files, and one that
/// suspends smelt suspends them too.
pub fn clean_up_at_the_end() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let mut caught = vec![SIGINT, SIGTERM, SIGQUIT, SIGTSTP, SIGXFSZ];
        if !ignores_hang_up() {
            caught.push(SIGHUP);
        }
        let Ok(mut signals) = Signals::new(caught) else {
            return;
        };
        std::thread::spawn(move || {
            let ends_smelt = |&signal: &i32| match signal {
                // Catching this signal makes a file past `ulimit -f` an error, as a full disk is.
                SIGXFSZ => false,
                // Solvers have process groups of their own, which a terminal's Ctrl-Z does not reach.
                SIGTSTP => {
                    solver::while_suspended(|| _ = emulate_default_handler(SIGTSTP));
                    false
                }
                SIGINT => !solver::pass_on_interrupt(),
                _ => true,
            };
            if let Some(signal) = signals.forever().find(ends_smelt) {
                solver::kill_all();
                remove_unfinished();
                _ = emulate_default_handler(signal);
            }
        });
    });
}

/// Whether smelt runs under `nohup`.
fn ignores_hang_up() -> bool {
    // SAFETY: a zeroed `sigaction` is valid, and with a null second argument the call only writes to the third.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
