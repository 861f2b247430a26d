//! A running ffmpeg or ffprobe. No wait for one is without a limit.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::thread::JoinHandle;

use rustix::event::PollFlags;
use rustix::io::Errno;
use rustix::process::{Signal, getpriority_process, setpriority_process};

use super::confinement;
use super::log::{self as ffmpeg_log, TRUNCATED};
use crate::devices::Spec;
use crate::devices::child::{Child, have_children_been_ended};
use crate::devices::files::pipe;
use crate::devices::files::stall::{LOOK, StallTimer};
use crate::devices::poll::wait_for;
use crate::fault::{Fault, Result};
use crate::threads::{self, wait_until};

/// Far more than its longest help, or than ffprobe says of any file.
const LONGEST_ANSWER: usize = 4 << 20;

/// How far a live encoder gives way, for a studio that was refused real-time priority.
const NICENESS: i32 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Job {
    Decode,
    Encode,
}

/// Dropping it kills it.
pub struct Ffmpeg {
    job: Job,
    file: PathBuf,
    pub child: Child,
    /// For each wait on it to start from.
    pub timer: StallTimer,
    pub has_stalled: bool,
    /// None once its end has been reported.
    stderr_lines: Option<JoinHandle<Vec<String>>>,
    /// Where the file stops short, if we know that it does.
    pub truncation: Option<String>,
}

impl Ffmpeg {
    /// Starts `command`, and returns it with our end of the pipe that carries the video.
    pub(super) fn spawn(job: Job, spec: &Spec, command: Command) -> Result<(File, Self)> {
        Self::spawn_with_listener(job, spec, command, |_| {})
    }

    /// Another thread gives `listen` each line of its log.
    pub(super) fn spawn_with_listener(
        job: Job,
        spec: &Spec,
        mut command: Command,
        listen: impl FnMut(&str) + Send + 'static,
    ) -> Result<(File, Self)> {
        let failed = |error: io::Error| {
            Fault::new(
                format!("{spec} needs ffmpeg, which cannot be started: {error}"),
                "install it (`sudo apt install ffmpeg`), or use a .y4m file",
            )
        };
        let (reader, writer) = io::pipe().map_err(failed)?;
        let ours: OwnedFd = match job {
            Job::Decode => {
                command.stdout(writer);
                reader.into()
            }
            Job::Encode => {
                command.stdin(reader);
                writer.into()
            }
        };
        let (errors, their_errors) = io::pipe().map_err(failed)?;
        let stderr_lines = Some(threads::spawn("ffmpeg", || ffmpeg_log::read(errors, listen))?);
        let child = Child::spawn(command.stderr(their_errors)).map_err(failed)?;
        let file = PathBuf::from(&spec.place);
        // With a pipe for its file, it is only waiting for the program at the other end.
        let timer = if pipe::is_stream(&file) {
            StallTimer::UNLIMITED
        } else {
            StallTimer::of_child(child.id(), spec.is_live)
        };
        let (has_stalled, truncation) = (false, None);
        Ok((ours.into(), Self { job, file, child, timer, has_stalled, stderr_lines, truncation }))
    }

    pub(super) fn give_way(&self) {
        let ours = getpriority_process(None).unwrap_or(0);
        _ = setpriority_process(Some(self.child.id()), ours + NICENESS);
    }

    /// Kills it if it has not ended, and returns what it said.
    pub(super) fn last_words(&mut self) -> String {
        self.child.kill();
        let log = self.stderr_lines.take().filter(|log| wait_until(LOOK, || log.is_finished()));
        log.and_then(|log| threads::join(log).ok()).unwrap_or_default().join("; ")
    }

    /// Whether it has crashed or been given up.
    pub fn was_killed(&self) -> bool {
        self.has_stalled || self.child.status.is_some_and(|status| status.signal().is_some())
    }

    /// Says why its pipe has failed, and ends it if it has stalled.
    pub fn explain(&mut self, error: &io::Error) -> Fault {
        let its_own = match error.kind() {
            io::ErrorKind::TimedOut => Some(self.give_up()),
            // One that has hung up knows better why.
            io::ErrorKind::BrokenPipe => self.wait().err(),
            _ => None,
        };
        let verb = if self.job == Job::Encode { "write" } else { "read" };
        its_own.unwrap_or_else(|| Fault::io(format_args!("{verb} {}", self.file.display()), error))
    }

    /// Waits for it to end, once its pipe has been closed, and says what went wrong. It says that
    /// only once. An encoder may take as long as it likes while its file changes.
    pub fn wait(&mut self) -> Result<()> {
        let (mut timer, mut written) = (self.timer, None);
        while self.stderr_lines.is_some() && !wait_until(LOOK, || self.child.has_ended()) {
            let now = self.file.metadata().ok().map(|about| (about.len(), about.modified().ok()));
            if std::mem::replace(&mut written, now) != now && self.job == Job::Encode {
                timer.reset();
            } else if timer.count_wait().is_err() {
                return Err(self.give_up());
            }
        }
        let Some((status, log)) = self.child.status.zip(self.stderr_lines.take()) else {
            return Ok(());
        };
        // A process that it has left behind could keep its log open.
        let is_closed = wait_until(10 * LOOK, || log.is_finished());
        self.judge(status, &is_closed.then(|| threads::join(log)).transpose()?.unwrap_or_default())
    }

    fn give_up(&mut self) -> Fault {
        self.child.kill();
        (self.has_stalled, self.stderr_lines) = (true, None);
        stalled("ffmpeg", self.file.display())
    }

    fn judge(&self, status: ExitStatus, lines: &[String]) -> Result<()> {
        let name = self.file.display();
        let said = if lines.is_empty() { status.to_string() } else { lines.join("; ") };
        if let Some(fault) = confinement::refusal(&name, &said).filter(|_| !status.success()) {
            return Err(fault);
        }
        let noticed = TRUNCATED.iter().any(|words| said.contains(words));
        if let Some(how) =
            self.truncation.clone().or(noticed.then(|| format!("ffmpeg says {said}")))
        {
            return Err(Fault::new(
                format!("{name} is truncated: {how}"),
                "copy it again, or stop before that point with --fields",
            ));
        }
        match self.job {
            Job::Encode if status.signal() == Some(Signal::XFSZ.as_raw()) => {
                Err(Fault::io(format_args!("write {name}"), &io::ErrorKind::FileTooLarge.into()))
            }
            Job::Encode if status.signal().is_some() && have_children_been_ended() => {
                Err(Fault::new(
                    format!("ffmpeg was too slow to close {name}, which may lack its last second"),
                    "use a faster disk, a lighter codec or a smaller standard",
                ))
            }
            Job::Encode if status.signal().is_some() => Err(Fault::new(
                format!("ffmpeg died while writing {name} ({status})"),
                "record again; `sudo dmesg` shows whether memory ran out",
            )),
            Job::Encode if said.contains("No space left") => {
                Err(Fault::io(format_args!("write {name}"), &Errno::NOSPC.into()))
            }
            // Some versions end well even though the last of the file could not be written.
            Job::Encode if !status.success() || said.contains("Error") => Err(Fault::new(
                format!("ffmpeg cannot write {name}: {said}"),
                "check the place and the extension; .mkv and .y4m take every standard",
            )),
            Job::Decode if !status.success() => Err(Fault::new(
                format!("ffmpeg cannot read {name}: {said}"),
                "check that it is a whole video file, and that a video player can show it",
            )),
            _ => {
                lines.iter().for_each(|line| log::warn!("{name}: ffmpeg says {line}"));
                Ok(())
            }
        }
    }
}

pub fn stalled(program: &str, file: impl std::fmt::Display) -> Fault {
    Fault::new(
        format!("{program} stalled on {file}, and has been ended"),
        "check the disk that the file is on; `owego doctor` tries ffmpeg",
    )
}

/// Runs a command to its end, and returns how that was and what it printed. It fails with
/// `TimedOut` if the command stalls.
pub fn run(mut command: Command, is_live: bool) -> io::Result<(ExitStatus, Vec<u8>)> {
    let (mut pipe, theirs) = io::pipe()?;
    let mut child = Child::spawn(command.stdout(theirs).stderr(Stdio::null()))?;
    // It holds the other end of the pipe open.
    drop(command);
    let (mut timer, mut printed) = (StallTimer::of_child(child.id(), is_live), Vec::new());
    let mut piece = [0; 4096];
    while printed.len() < LONGEST_ANSWER {
        if !wait_for(&pipe, PollFlags::IN, LOOK) {
            timer.count_wait()?;
            continue;
        }
        match pipe.read(&mut piece)? {
            0 => break,
            length => printed.extend(&piece[..length]),
        }
    }
    drop(pipe);
    while !wait_until(LOOK, || child.has_ended()) {
        timer.count_wait()?;
    }
    Ok((child.status.unwrap_or_default(), printed))
}
