//! Every other format, by way of an `ffmpeg` child process and a pipe of uncompressed video.

mod avi;
mod compatibility;
mod decode;
mod encode;
mod ending;
mod filters;
mod orientation;
mod preset;
mod track;

use std::fs::File;
use std::io::{self, BufRead, BufReader, PipeReader};
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::thread::JoinHandle;

use rustix::io::Errno;
use rustix::process::Signal;

pub use decode::decode;
pub use encode::encode;
pub use track::SoundTrack;

use crate::devices::Spec;
use crate::devices::files::extension;
use crate::fault::{Fault, Result};
use crate::threads;

/// Extensions for which ffmpeg would take a `%` in the name as the place for a frame number.
const STILLS: [&str; 7] = ["jpg", "jpeg", "bmp", "tif", "tiff", "tga", "ppm"];

/// How ffmpeg says that a file stops short, which it does not count as a failure.
const TRUNCATED: [&str; 2] = ["ended prematurely", "partial file"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Job {
    Decode,
    Encode,
}

/// A running ffmpeg. Dropping it stops a decoder, and waits for an encoder to close its file.
pub struct Ffmpeg {
    job: Job,
    name: String,
    child: Child,
    stderr_lines: Option<JoinHandle<Vec<String>>>,
    /// Where the file stops short, if we know that it does.
    truncation: Option<String>,
}

/// ffmpeg or ffprobe, quiet but for errors.
fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    // Outside our process group, it never sees the Ctrl-C that is meant for us.
    command
        .args(["-loglevel", "error"])
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .process_group(0);
    command
}

/// The name in a form that ffmpeg cannot take for an option or a protocol.
fn url(spec: &Spec) -> String {
    format!("file:{}", spec.place)
}

fn name_input(command: &mut Command, spec: &Spec) {
    if spec.place.contains('%') && STILLS.contains(&extension(spec).as_str()) {
        command.args(["-f", "image2", "-pattern_type", "none"]);
    }
    // A playlist may name other files, but nothing on a network.
    command.args(["-protocol_whitelist", "file", "-i", &url(spec)]);
}

impl Ffmpeg {
    /// Starts `command`, and returns it with our end of the pipe that carries the video.
    fn spawn(job: Job, spec: &Spec, mut command: Command) -> Result<(File, Self)> {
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
        let stderr_lines = Some(threads::spawn("ffmpeg", || first_and_last_lines(errors))?);
        let child = command.stderr(their_errors).spawn().map_err(failed)?;
        let name = spec.to_string();
        Ok((ours.into(), Self { job, name, child, stderr_lines, truncation: None }))
    }

    /// Waits for it to end, once its pipe has been closed, and says what went wrong.
    pub fn wait(mut self) -> Result<()> {
        let status = self.child.wait().map_err(|error| Fault::io("wait for ffmpeg", &error))?;
        let lines = self
            .stderr_lines
            .take()
            .and_then(|lines| threads::join(lines).ok())
            .unwrap_or_default();
        let said = if lines.is_empty() { status.to_string() } else { lines.join("; ") };
        let noticed = TRUNCATED.iter().any(|words| said.contains(words));
        if let Some(how) = self.truncation.take().or(noticed.then(|| format!("ffmpeg says {said}")))
        {
            return Err(Fault::new(
                format!("{} is truncated: {how}", self.name),
                "copy it again, or stop before that point with --fields",
            ));
        }
        let name = &self.name;
        match self.job {
            Job::Encode if status.signal() == Some(Signal::XFSZ.as_raw()) => {
                Err(Fault::io(format_args!("write {name}"), &io::ErrorKind::FileTooLarge.into()))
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
                "check that it is a whole video file, and that `ffplay` can show it",
            )),
            _ => {
                lines.iter().for_each(|line| log::warn!("{name}: ffmpeg says {line}"));
                Ok(())
            }
        }
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // Neither can fail but for a child that is already gone.
        if self.job == Job::Decode {
            self.child.kill().ok();
        }
        self.child.wait().ok();
    }
}

/// Reads to the end, so that the child never blocks on a full pipe.
fn first_and_last_lines(errors: PipeReader) -> Vec<String> {
    const AT_EACH_END: usize = 2;
    let mut lines = Vec::new();
    for line in BufReader::new(errors).split(b'\n').map_while(io::Result::ok) {
        let line = String::from_utf8_lossy(&line);
        // A line may begin with an address, as in "[mov @ 0x55d0] ".
        let tagged = line.strip_prefix('[').and_then(|line| line.split_once("] "));
        let line = tagged.map_or(&*line, |(_, rest)| rest).trim().replace(char::is_control, " ");
        if !line.is_empty() && !lines.contains(&line) {
            lines.push(line);
            if lines.len() > 2 * AT_EACH_END {
                lines.remove(AT_EACH_END);
            }
        }
    }
    lines
}
