//! Timing, as pure logic over timestamps: when each field is due, and which pictures go into it.
//!
//! It follows the reference system of the IVC-9000 recorder: a [`selector`] that falls back by
//! itself, and a [`clock`] that locks to what it selects and flywheels when that fails. What the
//! IVC had no memory for, a [`synchronizer`] gives to every other input and output.

mod clock;
mod genlock;
mod load;
mod playhead;
mod selector;
mod slack;
mod sound;
mod synchronizer;
#[cfg(test)]
mod tests;

pub use clock::LockState;
pub use genlock::{FieldTiming, Genlock};
pub use load::{Load, RealTimeBudget};
pub use playhead::{Observation, Playhead, Servo, Stretch};
pub use slack::{OutputSync, Slip};
pub use sound::SoundSync;
pub use synchronizer::{Arrival, Fate};

/// On the monotonic clock, or a length of time.
pub type Seconds = f64;

/// Something that the studio can lock to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    Input(usize),
    /// An output card's own clock.
    Output(usize),
    /// Any output card that is locked to station sync.
    Station,
}
