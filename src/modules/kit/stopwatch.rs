//! A module's own time, so that a piece starts alike whenever it is opened.

use bytemuck::{Pod, Zeroable};

use crate::signal::Raster;

/// Counts from the first field that it is asked about, undrawn ones included. It can be a `Memory`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Stopwatch {
    /// One more than the number of that field, or zero before it.
    start: u64,
}

impl Stopwatch {
    pub fn fields(&mut self, raster: &Raster) -> u64 {
        if self.start == 0 {
            self.start = raster.number + 1;
        }
        (raster.number + 1).saturating_sub(self.start)
    }

    pub fn seconds(&mut self, raster: &Raster) -> f64 {
        self.fields(raster) as f64 / raster.standard.field_rate()
    }
}
