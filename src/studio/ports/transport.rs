//! Whether a file input is paused, and where it has got to.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crossbeam::atomic::AtomicCell;
use serde::Serialize;

use crate::devices::ClipTime;
use crate::sync::Seconds;

/// The field thread reads the pause and writes the time, and waits for neither.
pub struct Transport {
    is_paused: AtomicBool,
    /// Each is NaN while it is unknown, since a cell that held an `Option` would need a lock.
    position: AtomicCell<Seconds>,
    length: AtomicCell<Seconds>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct TransportStatus {
    pub paused: bool,
    pub position: Option<Seconds>,
    pub length: Option<Seconds>,
}

impl Default for Transport {
    fn default() -> Self {
        Self { is_paused: false.into(), position: f64::NAN.into(), length: f64::NAN.into() }
    }
}

impl Transport {
    pub fn is_paused(&self) -> bool {
        self.is_paused.load(Relaxed)
    }

    pub fn set_paused(&self, is_paused: bool) {
        self.is_paused.store(is_paused, Relaxed);
    }

    /// That of the picture on show.
    pub fn set_time(&self, ClipTime { position, length }: ClipTime) {
        self.position.store(position);
        self.length.store(length.unwrap_or(f64::NAN));
    }

    pub fn status(&self) -> TransportStatus {
        let to_millisecond = |time: &AtomicCell<Seconds>| {
            Some((time.load() * 1e3).round() / 1e3).filter(|time| time.is_finite())
        };
        let [position, length] = [&self.position, &self.length].map(to_millisecond);
        TransportStatus { paused: self.is_paused(), position, length }
    }
}
