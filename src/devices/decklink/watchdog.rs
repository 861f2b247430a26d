//! How long a card is waited for, and when its silence means that it has gone.

use std::time::Duration;

use crate::fault::{Fault, Result};

/// The longest that any one call waits for a card.
pub const WAIT: Duration = Duration::from_millis(80);

/// Notices a card that has been unplugged or has hung: one that works calls back for every frame,
/// signal or none. It counts waits and not time, so that a stall of our own is not blamed on it.
#[derive(Default)]
pub struct Watchdog {
    waits: u32,
}

impl Watchdog {
    pub const TIMEOUT: Duration = Duration::from_secs(2);

    pub fn heard(&mut self) {
        self.waits = 0;
    }

    /// Notes a whole [`WAIT`] with no word from the card.
    pub fn waited(&mut self) -> Result<()> {
        self.waits += 1;
        if WAIT * self.waits < Self::TIMEOUT { Ok(()) } else { Err(gone()) }
    }
}

pub fn gone() -> Fault {
    Fault::new("the DeckLink card has stopped", "check its Thunderbolt or USB cable, and its power")
}
