//! Takes: all that was done to a studio while it played, against field numbers, as lines of JSON.
//!
//! The field thread's [`tracer`] marks when things happened, the [`writer`] puts them in the file,
//! and [`replay`] does them again in a render.

mod curve;
mod replay;
mod sound;
mod tracer;
mod writer;

use serde::{Deserialize, Serialize};

pub use replay::Replay;
pub use tracer::Tracer;
pub use writer::{Note, TakeFile};

const FORMAT: u64 = 1;

/// The first line.
#[derive(Serialize, Deserialize)]
struct Header {
    format: u64,
    standard: String,
}

/// Every other line. What it tells happens just before its field is rendered.
#[derive(Serialize, Deserialize)]
struct Line {
    field: u64,
    #[serde(flatten)]
    event: Event,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Event {
    /// The whole text of a patch.
    Patch(String),
    Turn {
        target: String,
        to: f32,
        glide: f32,
    },
    Beat {
        position: f64,
        per_second: f64,
    },
    /// A tie line through the field, as the corners of a curve.
    Voltage {
        cable: String,
        levels: Vec<curve::Corner<u16>>,
    },
    /// One channel of the sound that the field took, counted from 0.
    Sound {
        channel: u8,
        samples: sound::Samples,
    },
    /// A file input stood still for a frame, waiting for its disk.
    Hold(String),
    /// The frame went undrawn, since the patch was too heavy.
    Rest {},
    End {},
}
