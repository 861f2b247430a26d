//! Takes fields from the studio and keeps the latest. Its thread never talks to the desktop, so it
//! goes on while that is frozen.

use std::fs::File;
use std::io::{self, Read};
use std::mem::{replace, swap};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use rustix::io::ioctl_fionread;

use super::pacer::Pacer;
use super::studio;
use crate::devices::clock::now;
use crate::devices::window::protocol::{FORMAT, Report, slot_offset};
use crate::fault::Result;
use crate::signal::{Field, Parity, Standard};
use crate::threads;

/// A field is passed over if a whole frame of newer ones is waiting.
const STALE_BEHIND: u64 = 2;

struct Shared {
    field: Field,
    is_unseen: bool,
    wake: Box<dyn Fn() + Send>,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Inbox {
    shared: Arc<Mutex<Shared>>,
    showing: Field,
}

impl Inbox {
    /// The process ends as soon as the studio has gone.
    pub fn start(standard: &'static Standard) -> Result<Self> {
        let black = Field::black(standard, FORMAT, standard.parity(0));
        let shared = Shared { field: black.clone(), is_unseen: false, wake: Box::new(|| ()) };
        let shared = Arc::new(Mutex::new(shared));
        let (theirs, spare) = (Arc::clone(&shared), black.clone());
        threads::spawn("inbox", move || {
            _ = receive(standard, spare, &theirs);
            studio::end()
        })?;
        Ok(Self { shared, showing: black })
    }

    /// `wake` is called once for each call of [`Inbox::latest`] at most, so calls cannot pile up.
    pub fn on_arrival(&self, wake: impl Fn() + Send + 'static) {
        lock(&self.shared).wake = Box::new(wake);
    }

    pub fn latest(&mut self) -> &Field {
        let mut shared = lock(&self.shared);
        if replace(&mut shared.is_unseen, false) {
            swap(&mut self.showing, &mut shared.field);
        }
        &self.showing
    }
}

fn receive(standard: &Standard, mut field: Field, shared: &Mutex<Shared>) -> io::Result<()> {
    let slots = File::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut socket = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let (mut pacer, mut first_row) = (Pacer::new(standard), [0]);
    for number in 0.. {
        socket.read_exact(&mut first_row)?;
        if ioctl_fionread(&socket)? >= STALE_BEHIND {
            studio::report(&Report::Taken { dropped: true });
            continue;
        }
        let due = pacer.schedule(now());
        let offset = slot_offset(&field, number);
        slots.read_exact_at(field.bytes_mut(), offset)?;
        if field.parity != Parity::Whole {
            field.parity = if first_row == [0] { Parity::Top } else { Parity::Bottom };
        }
        thread::sleep(due.saturating_sub(now()));

        let mut shared = lock(shared);
        swap(&mut shared.field, &mut field);
        let dropped = replace(&mut shared.is_unseen, true);
        if !dropped {
            (shared.wake)();
        }
        drop(shared);
        studio::report(&Report::Taken { dropped });
    }
    Ok(())
}
