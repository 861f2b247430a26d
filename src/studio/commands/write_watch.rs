//! Tells whether another program is still writing a file, however long it pauses.

use std::ffi::OsString;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, Reader, WatchFlags};

/// A program that has not written for this long may be one that never closes its files.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct WriteWatch {
    events: OwnedFd,
    name: OsString,
    /// When it was last written, if it has not been closed since.
    written: Option<Instant>,
}

impl WriteWatch {
    /// Watches the folder, since an editor may make the file anew. A network disk tells nothing.
    pub fn new(file: &Path) -> Option<Self> {
        let file = file.canonicalize().ok()?;
        let events = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK).ok()?;
        let wanted = WatchFlags::MODIFY | WatchFlags::CLOSE_WRITE | WatchFlags::MOVED_TO;
        inotify::add_watch(&events, file.parent()?, wanted).ok()?;
        Some(Self { events, name: file.file_name()?.to_owned(), written: None })
    }

    pub fn is_being_written(&mut self) -> bool {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = Reader::new(&self.events, &mut buffer);
        while let Ok(event) = events.next() {
            if event.file_name().is_some_and(|it| it.to_bytes() == self.name.as_encoded_bytes()) {
                self.written = event.events().contains(ReadFlags::MODIFY).then(Instant::now);
            }
        }
        self.written.is_some_and(|time| time.elapsed() < PATIENCE)
    }
}
