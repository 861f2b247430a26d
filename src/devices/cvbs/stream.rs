//! Reads samples ahead on a thread of its own, so that a capture program never waits for decoding.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, RecvTimeoutError, Sender};

use super::options::Options;
use crate::devices::{Spec, files};
use crate::fault::{Fault, Result};
use crate::threads;

/// Bytes in a chunk: about two milliseconds.
pub const CHUNK: usize = 1 << 16;

/// Chunks that may wait to be decoded.
const AHEAD: usize = 128;

pub enum Flow {
    Bytes(Vec<u8>),
    Waiting,
    Ended,
}

pub struct Stream {
    /// Bytes in all, unless it is a pipe or a device.
    pub size: Option<u64>,
    pub is_live: bool,
    /// Chunks that have been put back, and come first.
    pub again: VecDeque<Vec<u8>>,
    chunks: Receiver<Result<Vec<u8>>>,
}

/// What the thread does when it has read all there is.
#[derive(Clone, Copy, PartialEq)]
enum Then {
    Stop,
    Rewind,
    /// Waits for another program to open the named pipe.
    Reopen,
}

impl Stream {
    pub fn open(spec: &Spec, options: &Options) -> Result<Self> {
        let (name, path) = (spec.to_string(), PathBuf::from(&spec.place));
        let fault = move |error: io::Error| Fault::io(format_args!("read {name}"), &error);
        let stdin = (spec.place == "-").then(|| files::piped(io::stdin(), "standard input"));
        let stdin = stdin.transpose()?;
        let about = stdin.as_ref().map_or_else(|| path.metadata(), File::metadata);
        let about = about.map_err(&fault)?;
        let size = about.is_file().then_some(about.len());
        if size == Some(0) {
            let remedy = "check that whatever made it ran to the end";
            return Err(Fault::new(format!("{spec} is empty"), remedy));
        }
        let is_live = options.live.unwrap_or(size.is_none());
        let then = match size {
            Some(_) if options.looping => Then::Rewind,
            None if options.looping => return Err(files::pipe_cannot_loop(&spec.to_string())),
            None if is_live && stdin.is_none() && about.file_type().is_fifo() => Then::Reopen,
            _ => Then::Stop,
        };

        let (sender, chunks) = channel::bounded(AHEAD);
        // Opening a named pipe waits for its writer, so that is for the thread to do too.
        let reader = move || {
            let read = read_all(stdin, &path, then, &sender);
            _ = read.map_err(|error| sender.send(Err(fault(error))));
        };
        threads::spawn("samples in", reader)?;
        Ok(Self { size, is_live, again: VecDeque::new(), chunks })
    }

    pub fn next(&mut self, timeout: Duration) -> Result<Flow> {
        if let Some(bytes) = self.again.pop_front() {
            return Ok(Flow::Bytes(bytes));
        }
        match self.chunks.recv_timeout(timeout) {
            Ok(bytes) => bytes.map(Flow::Bytes),
            Err(RecvTimeoutError::Timeout) => Ok(Flow::Waiting),
            Err(RecvTimeoutError::Disconnected) => Ok(Flow::Ended),
        }
    }

    /// Throws away what has been waiting, which would only be delay.
    pub fn catch_up(&mut self) -> Result<()> {
        self.again.clear();
        self.chunks.try_iter().take(self.chunks.len()).try_for_each(|bytes| bytes.map(drop))
    }
}

/// Goes back to the top of whichever file has the name now, or else of the one that is open.
fn rewind(mut file: File, path: &Path) -> io::Result<File> {
    if path != Path::new("-") && path.is_file() {
        file = File::open(path).unwrap_or(file);
    }
    // A file that is being copied over is empty for a while.
    if file.metadata()?.len() == 0 {
        thread::sleep(Duration::from_millis(50));
    }
    file.rewind().map(|()| file)
}

/// Returns as soon as nobody is listening.
fn read_all(
    open: Option<File>,
    path: &Path,
    then: Then,
    sender: &Sender<Result<Vec<u8>>>,
) -> io::Result<()> {
    let mut file = open.map_or_else(|| File::open(path), Ok)?;
    loop {
        let mut bytes = Vec::with_capacity(CHUNK);
        let has_ended = (&file).take(CHUNK as u64).read_to_end(&mut bytes)? < CHUNK;
        if sender.send(Ok(bytes)).is_err() {
            return Ok(());
        }
        match then {
            _ if !has_ended => {}
            Then::Stop => return Ok(()),
            Then::Rewind => file = rewind(file, path)?,
            Then::Reopen => file = File::open(path)?,
        }
    }
}
