//! Sees to it that no solver outlives smelt. Each runs in a process group of its own.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::{Mutex, PoisonError};

static GROUPS: Mutex<Vec<i32>> = Mutex::new(Vec::new());
pub fn spawn(command: &mut Command) -> std::io::Result<Child> {
    super::signals::clean_up_at_the_end();
    let mut groups = GROUPS.lock().unwrap_or_else(PoisonError::into_inner);
    let child = command.process_group(0).spawn()?;
    groups.push(child.id() as i32);
    Ok(child)
}

/// Kills the group of a child that has not been waited for, so that its id is still ours.
pub fn kill(child: &Child) {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner).retain(|&group| group != child.id() as i32);
    kill_group(child.id() as i32);
}

/// Kills all solvers, for a process that is about to end.
pub fn kill_all() {
    let groups = GROUPS.lock().unwrap_or_else(PoisonError::into_inner);
    groups.iter().for_each(|&group| kill_group(group));
    // The lock is never released, so that no other thread starts a solver or reports its death.
    std::mem::forget(groups);
}

/// Like [`kill_all`], where nothing can be allocated or waited for.
pub fn kill_all_at_once() {
    for &group in GROUPS.try_lock().iter().flat_map(|groups| groups.iter()) {
        // SAFETY: `kill` takes no pointers.
        unsafe { libc::kill(-group, libc::SIGKILL) };
    }
}

fn kill_group(group: i32) {
    // A descendant may have moved to a group of its own, as `timeout` does.
    for process in family(group).into_iter().chain([-group]) {
        // SAFETY: `kill` takes no pointers.
        unsafe { libc::kill(process, libc::SIGKILL) };
    }
}

/// A process and its descendants. Without `/proc`, only the process itself.
fn family(root: i32) -> Vec<i32> {
    let (mut members, mut next) = (vec![root], 0);
    while let Some(process) = members.get(next) {
        let threads = std::fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten();
        let lists: Vec<_> =
            threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok()).collect();
        members.extend(
            lists.iter().flat_map(|list| list.split_whitespace()).filter_map(|child| child.parse::<i32>().ok()),
        );
        next += 1;
    }
    members
}

/// The resident bytes of a child and its descendants.
pub fn memory(child: &Child) -> u64 {
    let resident = |process| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?.parse::<u64>().ok()
    };
    family(child.id() as i32).into_iter().filter_map(resident).sum::<u64>() * 1024
}

/// Whether a child has ended. It is left to be waited for.
pub fn has_ended(child: &Child) -> bool {
    // SAFETY: a zeroed `siginfo_t` is valid, and `waitid` writes only to it.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(libc::P_PID, child.id(), &mut info, libc::WEXITED | libc::WNOHANG | libc::WNOWAIT) != 0
            || info.si_signo != 0
    }
}
