//! The one launcher of solvers, which makes sure that they end and pause when smelt does.
//!
//! Each solver runs in a process group of its own.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid,
};

static GROUPS: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn groups() -> MutexGuard<'static, Vec<Pid>> {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The groups that a race has suspended.
static SUSPENDED: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn suspended() -> MutexGuard<'static, Vec<Pid>> {
    SUSPENDED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts a solver, which ends when the calling thread does.
pub fn spawn(command: &mut Command) -> std::io::Result<Child> {
    tie_to_this_thread(command);
    let mut groups = groups();
    let child = command.process_group(0).spawn()?;
    groups.push(Pid::from_child(&child));
    Ok(child)
}

/// Has the kernel kill the child when the thread that starts it ends. Clients end their solver with
/// `SIGKILL`, which leaves smelt no time to do it.
#[cfg(target_os = "linux")]
fn tie_to_this_thread(command: &mut Command) {
    let tie = || {
        Ok(rustix::process::set_parent_process_death_signal(Some(
            Signal::KILL,
        ))?)
    };
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(tie) };
}

#[cfg(not(target_os = "linux"))]
fn tie_to_this_thread(_: &mut Command) {}

/// Kills a child and all its descendants. The child must not have been waited for, or its id could be another
/// process's.
pub fn kill(child: &Child) {
    let group = Pid::from_child(child);
    groups().retain(|&other| other != group);
    suspended().retain(|&other| other != group);
    signal_tree(group, Signal::KILL);
}

/// Stops or resumes a child that has not been waited for, and all its descendants.
pub fn set_running(child: &Child, runs: bool) {
    let group = Pid::from_child(child);
    let mut suspended = suspended();
    suspended.retain(|&other| other != group);
    suspended.extend((!runs).then_some(group));
    signal_tree(group, if runs { Signal::CONT } else { Signal::STOP });
}

/// Stops all solvers while `pause` runs, and then resumes those that were running.
pub fn while_suspended(pause: impl FnOnce()) {
    let (groups, suspended) = (groups(), suspended());
    let running = || groups.iter().filter(|group| !suspended.contains(group));
    running().for_each(|&group| signal_tree(group, Signal::STOP));
    pause();
    running().for_each(|&group| signal_tree(group, Signal::CONT));
}

/// Sends `SIGINT` to a child that has not been waited for.
pub fn interrupt(child: &Child) {
    _ = kill_process(Pid::from_child(child), Signal::INT);
}

/// What `SIGINT` does while an [`Interruptible`] lives.
#[derive(Default)]
struct Interrupt {
    /// The solver that is to get the signal too.
    group: Option<Pid>,
    has_come: bool,
}

static INTERRUPT: Mutex<Option<Interrupt>> = Mutex::new(None);

fn interrupt_state() -> MutexGuard<'static, Option<Interrupt>> {
    INTERRUPT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While this guard lives, `SIGINT` ends a query, and not smelt.
pub struct Interruptible(());

impl Default for Interruptible {
    fn default() -> Self {
        *interrupt_state() = Some(Interrupt::default());
        Self(())
    }
}

impl Interruptible {
    /// From here on the signal goes to `child`, which is at a query.
    pub(super) fn pass_to(&self, child: &Child) {
        interrupt_state().get_or_insert_default().group = Some(Pid::from_child(child));
    }

    pub fn has_come(&self) -> bool {
        interrupt_state()
            .as_ref()
            .is_some_and(|interrupt| interrupt.has_come)
    }
}

impl Drop for Interruptible {
    fn drop(&mut self) {
        *interrupt_state() = None;
    }
}

/// Lets `SIGINT` end the present query, if it is to do that. Says whether it is.
pub fn pass_on_interrupt() -> bool {
    let groups = groups();
    let Some(interrupt) = &mut *interrupt_state() else {
        return false;
    };
    // A second signal ends smelt, if there is no solver that could have taken the first.
    let is_first = !std::mem::replace(&mut interrupt.has_come, true);
    // A child that has been waited for is no longer among the groups, and its id is no longer ours.
    match interrupt.group.filter(|group| groups.contains(group)) {
        Some(group) => kill_process_group(group, Signal::INT).is_ok(),
        None => is_first,
    }
}

/// Kills all solvers, for a process that is about to end.
pub fn kill_all() {
    let groups = groups();
    for &group in groups.iter() {
        signal_tree(group, Signal::KILL);
    }
    // The lock is never released, so that no other thread starts a solver or reports its death.
    std::mem::forget(groups);
}

/// Kills the process group of each solver, for a caller that can neither allocate nor wait for a lock.
pub fn kill_all_at_once() {
    if let Ok(groups) = GROUPS.try_lock() {
        for &group in groups.iter() {
            _ = kill_process_group(group, Signal::KILL);
        }
    }
}

fn signal_tree(group: Pid, signal: Signal) {
    // A descendant may have moved to a group of its own, as `timeout` does.
    for process in process_tree(group) {
        _ = kill_process(process, signal);
    }
    _ = kill_process_group(group, signal);
}

/// Lists a process and its descendants. Without `/proc`, the list has only the process itself.
fn process_tree(root: Pid) -> Vec<Pid> {
    let mut members = vec![root];
    let mut next = 0;
    while let Some(process) = members.get(next) {
        next += 1;
        let Ok(threads) = std::fs::read_dir(format!("/proc/{}/task", process.as_raw_nonzero()))
        else {
            continue;
        };
        for thread in threads.flatten() {
            let children =
                std::fs::read_to_string(thread.path().join("children")).unwrap_or_default();
            members.extend(
                children
                    .split_whitespace()
                    .filter_map(|child| Pid::from_raw(child.parse().ok()?)),
            );
        }
    }
    members
}

/// Reads a size from a field of a file under `/proc`, in bytes.
fn bytes_in(file: &str, field: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/{file}")).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(field))?;
    let kilobytes: u64 = value.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024)
}

/// The resident bytes of a child and its descendants.
pub fn memory(child: &Child) -> u64 {
    let resident =
        |process: Pid| bytes_in(&format!("{}/status", process.as_raw_nonzero()), "VmRSS:");
    process_tree(Pid::from_child(child))
        .into_iter()
        .filter_map(resident)
        .sum()
}

/// The resident bytes of smelt itself.
pub fn own_memory() -> u64 {
    bytes_in("self/status", "VmRSS:").unwrap_or(0)
}

/// The memory of the machine in bytes, or the container's limit if that is lower.
pub fn physical_memory() -> Option<u64> {
    let machine = bytes_in("meminfo", "MemTotal:")?;
    let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max").unwrap_or_default();
    Some(machine.min(container.trim().parse().unwrap_or(u64::MAX)))
}

/// Whether a child has ended. The child is not reaped, so its id stays valid.
pub fn has_ended(child: &Child) -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    !matches!(
        waitid(WaitId::Pid(Pid::from_child(child)), options),
        Ok(None)
    )
}
