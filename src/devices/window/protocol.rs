//! What the studio and a window's process say to each other.
//!
//! The process gets a [`Job`] as its second argument. Its standard input is a file in memory, with a ring
//! of slots for fields. Its standard output is a socket. On that the studio sends one byte for each
//! slot that it has filled, and the process sends a line of JSON for each [`Report`].

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::options::Options;
use crate::fault::Fault;
use crate::signal::{Field, PixelFormat};

/// The first argument of the process. It is kept from `clap`, which would offer it in completions.
pub const WINDOW_COMMAND: &str = "window-process";

/// Eight bits of video would leave gaps among the screen's 256 levels.
pub const FORMAT: PixelFormat = PixelFormat::Planar10;

pub const SLOTS: u64 = 4;

#[derive(Serialize, Deserialize)]
pub enum Job {
    Show { standard: String, options: Options },
    ListDisplays,
}

#[derive(Serialize, Deserialize)]
pub enum Report {
    Displays(Vec<String>),
    Opened,
    /// The oldest slot is free again. With `dropped`, one more field will never be shown.
    Taken {
        dropped: bool,
    },
    /// Nothing that was tried will keep the screen from blanking.
    MayBlank,
    Closed,
    Failed {
        cause: String,
        remedy: String,
    },
}

/// Where in the file a field goes, when so many have been sent before it.
pub fn slot_offset(field: &Field, number: u64) -> u64 {
    number % SLOTS * field.bytes().len() as u64
}

/// Either side may be the first to learn that an open window has gone.
pub fn lost(why: impl Display) -> Fault {
    let remedy = "check that the desktop is still running, then plug the window in again";
    Fault::new(format!("the window was lost: {why}"), remedy)
}
