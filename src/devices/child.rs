//! Child processes. Each is on one list until it has ended, so that none is left behind.

use std::os::unix::process::CommandExt;
use std::process::{self, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{fs, io};

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions};

use crate::threads::{spawn, wait_until};

/// How long a killed child is waited for. One that is stuck on a disk ends when the disk answers.
const DYING: Duration = Duration::from_millis(200);

struct Children {
    /// Those that have not been reaped, and whose numbers therefore belong to nobody else.
    running: Vec<Pid>,
    /// Set by [`end_children`].
    is_closed: bool,
}

fn children() -> MutexGuard<'static, Children> {
    static CHILDREN: Mutex<Children> =
        Mutex::new(Children { running: Vec::new(), is_closed: false });
    CHILDREN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Dropping it kills it, with any process that it has started.
pub struct Child {
    process: process::Child,
    pub status: Option<ExitStatus>,
}

impl Child {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        // Outside our process group, it never sees the Ctrl-C that is meant for us.
        let child = Self { process: command.process_group(0).spawn()?, status: None };
        children().running.push(child.id());
        if have_children_been_ended() {
            return Err(io::Error::other("Owego is stopping"));
        }
        Ok(child)
    }

    pub fn id(&self) -> Pid {
        Pid::from_child(&self.process)
    }

    /// Does not wait. Once this is true, `status` says how it ended.
    pub fn has_ended(&mut self) -> bool {
        let (mut children, id) = (children(), self.id());
        let ended = self.process.try_wait();
        if self.status.is_none() && !matches!(ended, Ok(None)) {
            children.running.retain(|&running| running != id);
            // If SIGCHLD is ignored, the kernel has reaped it and kept no status.
            self.status = Some(ended.ok().flatten().unwrap_or_default());
        }
        self.status.is_some()
    }

    pub fn kill(&mut self) {
        if self.status.is_none() {
            kill(self.id());
            wait_until(DYING, || self.has_ended());
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.kill();
        if self.status.is_none() {
            let id = self.id();
            children().running.retain(|&running| running != id);
            _ = spawn("reaper", move || rustix::process::waitpid(Some(id), WaitOptions::empty()));
        }
    }
}

fn kill(child: Pid) {
    // This fails only if they are all gone.
    _ = rustix::process::kill_process_group(child, Signal::KILL);
}

/// Kills every child, and lets no other start. Whoever was waiting for one then gets an error.
pub fn end_children() {
    let mut children = children();
    children.is_closed = true;
    children.running.iter().copied().for_each(kill);
    let only_look = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let is_alive =
        |&id: &Pid| matches!(rustix::process::waitid(WaitId::Pid(id), only_look), Ok(None));
    wait_until(DYING, || !children.running.iter().any(is_alive));
}

pub fn have_children_been_ended() -> bool {
    children().is_closed
}

pub fn is_any_child_busy() -> bool {
    let running = children().running.clone();
    running.into_iter().any(is_busy)
}

/// Whether any thread of a process or of its descendants is running, or waiting for a processor or
/// a disk. One that is suspended or deadlocked is not.
pub fn is_busy(process: Pid) -> bool {
    let threads = fs::read_dir(format!("/proc/{}/task", process.as_raw_nonzero()));
    // With no /proc to ask, it is given the benefit of the doubt.
    let Ok(threads) = threads else { return true };
    threads.flatten().any(|thread| {
        let read = |name| fs::read_to_string(thread.path().join(name)).unwrap_or_default();
        let (stat, children) = (read("stat"), read("children"));
        let mut children = children.split(' ').filter_map(|id| Pid::from_raw(id.parse().ok()?));
        // The state follows the program's name, which is in brackets.
        stat.rsplit_once(") ").is_some_and(|(_, state)| state.starts_with(['R', 'D']))
            || children.any(is_busy)
    })
}
