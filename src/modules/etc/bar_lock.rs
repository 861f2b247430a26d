//! Stands a sequencer's bars still when its clock is locked to the raster.
//!
//! Such a clock gives the same pulses in every field, but seldom whole rounds of the sequence, so a
//! counter that ran on would begin each field on another channel. Nothing but the pulses tells a
//! sequencer how its clock is patched. So this watches their phase, and counts from vertical drive.

use crate::modules::kit::*;
use crate::signal::Span;

/// A rise within this many samples of vertical drive is the clock starting again, and no count.
const RESTART_SAMPLES: f64 = 1.5;

/// A clock that slips by more of a cycle than this is running free, and its bars roll.
const MOST_SLIP: f32 = 0.001;

/// The flags are 0 or 1.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct BarLock {
    /// Since vertical drive.
    rises: u32,
    /// Samples from vertical drive to the first of them.
    first: f32,
    /// That time in the last two fields, as cycles of the clock, which a turn of its rate leaves
    /// alone. A clock that follows the lines as well repeats only in every second field.
    phases: [f32; 2],
    repeats: u16,
    /// Whether the last field had a step within it. A slower sequence has no bars.
    is_fast: u16,
}

impl BarLock {
    /// Call it on every span. A step takes `2 ^ halvings` rises.
    #[inline(always)]
    pub fn begin_span(&mut self, span: &Span, halvings: usize) {
        if span.clocks() == 0.0 {
            self.is_fast = (self.rises >= 1 << halvings.max(1)).into();
            self.rises = 0;
        }
    }

    /// Takes a rise of the clock, `place` samples into the span.
    #[inline(always)]
    pub fn count(&mut self, span: &Span, place: f32) {
        let drive = span.raster.sync_line * span.raster.standard.line_samples as f64;
        let time = span.clocks() + f64::from(place) - drive;
        // Ticks are too coarse to tell a locked clock from a free one.
        if time < RESTART_SAMPLES || span.step > 1.0 {
            return;
        }
        self.rises += 1;
        if self.rises == 1 {
            self.first = time as f32;
        } else if self.rises == 2 {
            let phase = self.first / (time as f32 - self.first);
            let repeats = self.phases.iter().any(|earlier| (phase - earlier).abs() < MOST_SLIP);
            // The first field has none to be compared with, and locked bars must not start with a jump.
            self.repeats = (repeats || span.raster.number == 0).into();
            self.phases = [phase, self.phases[0]];
        }
    }

    /// The steps since vertical drive, if the bars are locked.
    #[inline(always)]
    pub fn steps(&self, halvings: usize) -> Option<u32> {
        (self.repeats & self.is_fast == 1).then_some(self.rises >> halvings)
    }
}
