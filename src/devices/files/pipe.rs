//! Opening, reading and writing pipes, with no wait that cannot be cut short.

use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags};
use rustix::io::{Errno, ioctl_fionbio};

use super::stall::{self, LOOK, StallTimer};
use crate::devices::poll::wait_for;

/// Whether it is a pipe or a device, which can be read only once and may keep its user waiting.
pub fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|about| !about.is_file() && !about.is_dir())
}

pub fn is_named_pipe(path: &Path) -> bool {
    path.metadata().is_ok_and(|about| about.file_type().is_fifo())
}

/// Does not wait for the other end of a named pipe.
pub fn open_at_once(path: &Path, access: OFlags) -> io::Result<File> {
    let flags = access | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let file = rustix::fs::open(path, flags, Mode::empty())?;
    ioctl_fionbio(&file, false)?;
    Ok(file.into())
}

/// Opens a pipe for writing. None if no program has come to read it in this time.
pub fn wait_for_reader(path: &Path, longest: Duration) -> io::Result<Option<File>> {
    let start = Instant::now();
    loop {
        match open_at_once(path, OFlags::WRONLY) {
            Err(error) if Errno::from_io_error(&error) == Some(Errno::NXIO) => {}
            opened => return opened.map(Some),
        }
        if start.elapsed() >= longest {
            return Ok(None);
        }
        thread::sleep(LOOK / 10);
    }
}

/// A file or pipe to read from. A plain read would carry on through a signal.
pub struct StoppableReader {
    file: File,
    /// None for a file, which is never waited for.
    timer: Option<StallTimer>,
}

impl StoppableReader {
    pub fn new(file: File, timer: Option<StallTimer>) -> Self {
        Self { file, timer }
    }

    fn wait(&self) -> io::Result<()> {
        let Some(mut timer) = self.timer else { return Ok(()) };
        while !wait_for(&self.file, PollFlags::IN, LOOK) {
            stall::check_stop()?;
            timer.count_wait()?;
        }
        Ok(())
    }
}

impl Read for StoppableReader {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.wait().and_then(|()| self.file.read(bytes))
    }

    fn read_vectored(&mut self, slices: &mut [IoSliceMut]) -> io::Result<usize> {
        self.wait().and_then(|()| self.file.read_vectored(slices))
    }
}

impl Seek for StoppableReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// A pipe or a device whose writes fail with `TimedOut` once its reader has stalled.
pub struct PipeWriter {
    pipe: File,
    timer: StallTimer,
}

impl PipeWriter {
    /// Nothing else may be writing through this same opening of the pipe.
    pub(super) fn new(pipe: File, timer: StallTimer) -> io::Result<Self> {
        ioctl_fionbio(&pipe, true)?;
        Ok(Self { pipe, timer })
    }

    /// Fails if no program has come to read it in this time.
    pub fn open(path: &Path, longest: Duration) -> io::Result<Self> {
        let no_reader = || io::Error::new(io::ErrorKind::BrokenPipe, "nothing is reading it");
        let pipe = wait_for_reader(path, longest)?.ok_or_else(no_reader)?;
        Self::new(pipe, StallTimer::OF_UNKNOWN_PROCESS)
    }

    pub(super) fn has_unread(&self) -> bool {
        rustix::io::ioctl_fionread(&self.pipe).is_ok_and(|unread| unread > 0)
    }
}

impl Write for PipeWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    fn write_vectored(&mut self, slices: &[IoSlice]) -> io::Result<usize> {
        let mut timer = self.timer;
        loop {
            match self.pipe.write_vectored(slices) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                written => return written,
            }
            if !wait_for(&self.pipe, PollFlags::OUT, LOOK) {
                timer.count_wait()?;
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
