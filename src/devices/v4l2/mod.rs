//! Video4Linux capture and output. `docs/v4l2.md` describes the options.
//!
//! The `v4l` crate's own streams cannot time out, and know nothing of norms or events, so this
//! works through its raw bindings. Only [`node`] and [`queue`] are unsafe.

mod adjust;
mod cadence;
mod capture;
mod card;
mod coding;
mod colour;
mod controls;
mod detector;
mod driver;
mod find;
mod format;
#[cfg(test)]
mod kernel_tests;
mod loopback;
mod modes;
mod node;
mod options;
mod output;
mod packing;
mod queue;
mod timing;
mod unpacker;
mod weave;

pub use adjust::{is_same_card, offered_options, set_controls};
pub use capture::Capture;
pub use find::{is_absent, list};
pub use options::check_options;

use super::{Sink, Spec};
use crate::fault::Result;
use crate::signal::Standard;

// What a webcam has in common with a capture card.
pub(super) use {
    cadence::Arrival,
    card::Card,
    detector::{LONGEST_WAIT, Watchdog},
    format::Framing,
    node::Direction,
    unpacker::Unpacker,
};

pub fn open_sink(spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
    let card = Card::open(spec, Direction::Output, Some(standard))?;
    Ok(if card.node.driver.is_loopback {
        Box::new(loopback::Loopback::open(card, standard)?)
    } else {
        Box::new(output::Output::open(card, standard)?)
    })
}
