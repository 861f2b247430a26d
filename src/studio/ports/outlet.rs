//! What every destination of finished fields has, be it a card, a file, the recorder or a still.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use super::meters::PortMeters;
use super::pool::FieldPool;
use crate::devices::Sink;
use crate::fault::{Fault, Result};
use crate::signal::{Field, Sound, Standard};
use crate::sync::Seconds;

/// What the pipeline shares with one destination. It draws only while the pool has spare fields.
#[derive(Clone)]
pub struct Outlet {
    pub pool: Arc<FieldPool<Finished>>,
    pub meters: Arc<PortMeters>,
}

impl Outlet {
    /// Its pool has room for so many fields, and starts with none.
    pub fn new(fields: usize, meters: Arc<PortMeters>) -> Self {
        Self { pool: Arc::new(FieldPool::new(fields)), meters }
    }
}

/// What goes with a finished field.
pub struct Finished {
    pub number: u64,
    /// When the reference picture in it arrived, if it has a new one.
    pub arrived: Option<Duration>,
    pub deadline: Seconds,
    pub sound: Sound,
}

/// A file output's pool covers about half a second of a stalled disk or encoder at SD.
pub fn file_pool(blank: &Field) -> usize {
    ((16 << 20) / blank.bytes().len()).max(16)
}

pub fn warn_of_loss(file: impl Display) {
    let cause = format!("{file} cannot keep up, and is losing frames");
    log::warn!("{}", Fault::new(cause, "use a faster disk, a lighter codec or a smaller standard"));
}

/// Tells a sink of the frames that never reached it.
#[derive(Default)]
pub struct Continuity {
    expected: Option<u64>,
}

impl Continuity {
    /// Call it before each field is written.
    pub fn keep(&mut self, number: u64, standard: &Standard, sink: &mut dyn Sink) -> Result<()> {
        match self.expected.replace(number + 1).map_or(0, |expected| number - expected) {
            0 => Ok(()),
            fields => sink.skip(fields / standard.fields_per_frame() as u64),
        }
    }
}
