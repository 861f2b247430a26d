//! How far a file's pictures have been read, so that its sound can loop when they do.

use std::sync::OnceLock;

use crossbeam::atomic::AtomicCell;

use crate::sync::Seconds;

/// Times are the file's own, and run on from one pass to the next.
#[derive(Default)]
pub struct Progress {
    /// Set if it plays field for field, as 60 Hz material does at 59.94, a thousandth slow.
    pub speed: OnceLock<f64>,
    reached: AtomicCell<Seconds>,
    pass: AtomicCell<Seconds>,
}

impl Progress {
    /// A picture that begins at this time has been read. `is_top` if it is the file's first.
    pub fn note(&self, time: Seconds, is_top: bool) {
        if is_top && self.pass().is_none() {
            self.pass.store(time);
        }
        self.reached.store(time);
    }

    pub fn reached(&self) -> Seconds {
        self.reached.load()
    }

    /// How long a pass lasts, once the pictures have come round.
    pub fn pass(&self) -> Option<Seconds> {
        Some(self.pass.load()).filter(|&pass| pass > 0.0)
    }
}
