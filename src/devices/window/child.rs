//! A window's process, as the studio sees it. Nothing here waits for it without a limit.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Instant;

use rustix::event::PollFlags;
use rustix::fs::{MemfdFlags, memfd_create};

use super::protocol::{Job, Report, WINDOW_COMMAND, lost, slot_offset};
use crate::devices::child::Child;
use crate::devices::poll::wait_for;
use crate::fault::{Fault, Result};
use crate::signal::Field;

/// Fails if there is plainly no desktop.
pub fn check_desktop() -> Result<()> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if is_set("WAYLAND_DISPLAY") || is_set("DISPLAY") {
        return Ok(());
    }
    Err(Fault::new(
        "there is no desktop, since neither DISPLAY nor WAYLAND_DISPLAY is set",
        "start Owego from a desktop, or use a kms: output, which needs none",
    ))
}

/// Dropping it kills the process, which takes its window away.
pub struct WindowChild {
    _process: Child,
    slots: File,
    socket: BufReader<UnixStream>,
    /// As much of the next line as has come.
    line: Vec<u8>,
    /// The last line that was no report. A library that exits may print its reason.
    last_words: Option<String>,
}

impl WindowChild {
    pub fn start(job: &Job) -> Result<Self> {
        check_desktop()?;
        Self::spawn(job).map_err(|error| {
            Fault::new(
                format!("cannot start a process for the window: {error}"),
                "close other programs, or raise `ulimit -u` and `ulimit -n`",
            )
        })
    }

    fn spawn(job: &Job) -> io::Result<Self> {
        let slots = File::from(memfd_create("owego-window", MemfdFlags::CLOEXEC)?);
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_nonblocking(true)?;
        let theirs = OwnedFd::from(theirs);
        // This path gives the running program even after an upgrade has replaced its file.
        let mut command = Command::new("/proc/self/exe");
        command.arg0("owego").arg(WINDOW_COMMAND).arg(serde_json::to_string(job)?);
        command.stdin(slots.try_clone()?).stdout(theirs.try_clone()?).stderr(theirs);
        Ok(Self {
            _process: Child::spawn(&mut command)?,
            slots,
            socket: BufReader::new(ours),
            line: Vec::new(),
            last_words: None,
        })
    }

    /// `number` counts the fields sent before it. Its slot must be free.
    pub fn send(&mut self, field: &Field, number: u64) -> Result<()> {
        self.slots.write_all_at(field.bytes(), slot_offset(field, number)).map_err(|error| {
            let cause = format!("cannot pass a picture to the window: {error}");
            Fault::new(cause, "free some memory, or raise `ulimit -f`")
        })?;
        // This fails only if the process has ended, and the next report then says why.
        _ = self.socket.get_mut().write(&[field.parity.first_row() as u8]);
        Ok(())
    }

    /// None if there is none by the deadline. A failure or the end of the process is a fault.
    pub fn next_report(&mut self, deadline: Instant) -> Result<Option<Report>> {
        loop {
            match self.socket.read_until(b'\n', &mut self.line) {
                Ok(1..) => match serde_json::from_slice(&self.line) {
                    Ok(Report::Failed { cause, remedy }) => return Err(Fault::new(cause, remedy)),
                    Ok(report) => {
                        self.line.clear();
                        return Ok(Some(report));
                    }
                    Err(_) => {
                        let words = std::mem::take(&mut self.line);
                        self.last_words = Some(String::from_utf8_lossy(&words).trim().to_owned());
                    }
                },
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    let left = deadline.saturating_duration_since(Instant::now());
                    if left.is_zero() {
                        return Ok(None);
                    }
                    wait_for(self.socket.get_ref(), PollFlags::IN, left);
                }
                Ok(0) | Err(_) => {
                    let why = self.last_words.as_deref().unwrap_or("its process has ended");
                    return Err(lost(why));
                }
            }
        }
    }
}
