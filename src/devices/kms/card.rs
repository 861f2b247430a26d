//! An open graphics card. Only one open file may drive it, so outputs on its connectors share that.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};
use drm::control::{Device, Event, connector, crtc};
use rustix::event::PollFlags;
use rustix::io::Errno;

use crate::devices::poll::wait_for;
use crate::devices::realtime::{self, Priority};
use crate::fault::{Fault, Result};
use crate::threads;

static OPEN: Mutex<Vec<(PathBuf, Weak<Card>)>> = Mutex::new(Vec::new());

/// How long a card stays open after its last output has gone, at most.
const LINGER: Duration = Duration::from_millis(100);

pub struct Card {
    file: File,
    /// For each scan-out engine in use, its connector, and who is told of its flips.
    users: Mutex<HashMap<crtc::Handle, (connector::Handle, Sender<Flip>)>>,
}

/// The vertical interval in which a new picture went up.
#[derive(Clone, Copy)]
pub struct Flip {
    /// Stays the same on a card that has no raster, as in a virtual machine.
    pub count: u32,
    pub time: Duration,
}

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl drm::Device for Card {}
impl Device for Card {}

impl Card {
    pub fn open(node: &Path) -> Result<Arc<Self>> {
        let mut open = lock(&OPEN);
        open.retain(|(_, card)| card.strong_count() > 0);
        if let Some(card) = open.iter().find(|it| it.0 == node).and_then(|it| it.1.upgrade()) {
            return Ok(card);
        }
        let card = Arc::new(Self { file: open_node(node)?, users: Mutex::default() });
        let watched = Arc::downgrade(&card);
        threads::spawn("flips", move || {
            _ = realtime::raise(Priority::Card);
            while watched.upgrade().is_some_and(|card| card.pass_flips_on().is_ok()) {}
        })?;
        open.push((node.to_owned(), Arc::downgrade(&card)));
        Ok(card)
    }

    /// Takes the first of these engines that is free, until [`Card::release`].
    pub fn claim(
        &self,
        connector: connector::Handle,
        crtcs: &[crtc::Handle],
    ) -> Result<(crtc::Handle, Receiver<Flip>)> {
        let mut users = lock(&self.users);
        if users.values().any(|&(used, _)| used == connector) {
            return Err(Fault::new("it is named twice", "give each output a connector of its own"));
        }
        let crtc = crtcs.iter().find(|&crtc| !users.contains_key(crtc)).ok_or_else(|| {
            Fault::new("its card cannot drive so many displays at once", "leave one out")
        })?;
        let (sender, flips) = channel::bounded(1);
        users.insert(*crtc, (connector, sender));
        Ok((*crtc, flips))
    }

    pub fn release(&self, crtc: crtc::Handle) {
        lock(&self.users).remove(&crtc);
    }

    fn pass_flips_on(&self) -> io::Result<()> {
        if !wait_for(&self.file, PollFlags::IN, LINGER) {
            return Ok(());
        }
        for event in self.receive_events()? {
            if let Event::PageFlip(flip) = event
                && let Some((_, user)) = lock(&self.users).get(&flip.crtc)
            {
                _ = user.try_send(Flip { count: flip.frame, time: flip.duration });
            }
        }
        Ok(())
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn open_node(node: &Path) -> Result<File> {
    File::options().read(true).write(true).open(node).map_err(|error| {
        let remedy = match error.kind() {
            io::ErrorKind::PermissionDenied => {
                "join the video group with `sudo usermod -aG video $USER`, then log in again"
            }
            _ => "`sudo dmesg` shows what its driver says",
        };
        Fault::new(format!("cannot open {}: {error}", node.display()), remedy)
    })
}

/// Explains a driver's refusal. `action` completes "cannot …".
pub fn failed(action: &str, error: &io::Error) -> Fault {
    match Errno::from_io_error(error) {
        Some(Errno::ACCESS) => Fault::new(
            "a desktop or another program is driving its card",
            "close that, or run Owego from a text console (Ctrl-Alt-F3)",
        ),
        Some(Errno::NODEV) => Fault::new("its card has been unplugged", "plug it in again"),
        _ => Fault::new(
            format!("cannot {action}: {error}"),
            "try another `mode`; `sudo dmesg` shows what its driver says",
        ),
    }
}
