//! Plays a file at the studio's rate: each field shows the picture whose time it is.

use std::time::Duration;

use crate::devices::Stamp;
use crate::signal::{Parity, Standard};

/// Covers the rounding of exact times to nanoseconds.
const ROUNDING: Duration = Duration::from_micros(20);

pub struct Player {
    standard: &'static Standard,
    /// The time of the first picture.
    origin: Option<Duration>,
    /// When the present picture has had its turn, counted from the first.
    shown_until: Duration,
    /// Fields that the file has played for.
    position: u64,
}

impl Player {
    pub fn new(standard: &'static Standard) -> Self {
        Self { standard, origin: None, shown_until: Duration::ZERO, position: 0 }
    }

    pub fn wants_picture(&self) -> bool {
        self.shown_until <= self.standard.field_time(self.position) + ROUNDING
    }

    pub fn show(&mut self, parity: Parity, stamp: &Stamp) {
        let origin = *self.origin.get_or_insert(stamp.time);
        self.shown_until = match parity {
            Parity::Whole => stamp.time.saturating_sub(origin) + stamp.period,
            // Fields go one for one even at 60 against 59.94, so each keeps its own lines.
            Parity::Top | Parity::Bottom => self.standard.field_time(self.position + 1),
        };
    }

    pub fn next_field(&mut self) {
        self.position += 1;
    }
}
