//! From 48 kHz, field by field, to the `audio` tie lines, tick by tick.

use std::ops::Range;

use crate::engine::Engine;
use crate::patch::TieLine;
use crate::signal::{Raster, Sinc, Sound, Standard, Tape, resident};

/// Samples by which sound is taken ahead of its field, for the filter to see.
const LEAD: u64 = Sinc::REACH as u64 + 2;

/// Only `new` allocates.
pub struct AudioLines {
    sinc: Sinc,
    tapes: Vec<Tape>,
    block: Vec<f32>,
}

impl AudioLines {
    /// The most samples that a field takes.
    pub const LONGEST: usize = Sound::LONGEST + LEAD as usize + 1;

    pub fn new() -> Self {
        let tapes = (0..Sound::CHANNELS).map(|_| Tape::new(Self::LONGEST)).collect();
        Self { sinc: Sinc::new(1.0), tapes, block: resident(Self::LONGEST, 0.0) }
    }

    /// The samples that a field takes. Each field's follow on from the last one's.
    pub fn samples(standard: &'static Standard, field: u64) -> Range<u64> {
        let start = |field| {
            let tick = Raster::new(standard, field).first_tick();
            if field == 0 {
                0
            } else {
                (tick as f64 / Sound::ticks_per_sample(standard)) as u64 + LEAD
            }
        };
        start(field)..start(field + 1)
    }

    /// How many those are.
    pub fn count(raster: &Raster) -> usize {
        Self::samples(raster.standard, raster.number).count()
    }

    /// Fills the lines that the patch uses, and returns their peak. `supply` is given a channel,
    /// and silence to write that channel's samples over.
    pub fn fill(
        &mut self,
        raster: &Raster,
        engine: &Engine,
        mut supply: impl FnMut(usize, &mut [f32]),
    ) -> f32 {
        let samples = Self::samples(raster.standard, raster.number);
        let (first, per_sample) = (raster.first_tick(), Sound::ticks_per_sample(raster.standard));
        let mut peak = 0.0;
        for (line, track) in engine.tie_lines() {
            let TieLine::Audio(channel) = line else { continue };
            let (tape, block) = (&mut self.tapes[channel], &mut self.block[..Self::count(raster)]);
            block.fill(0.0);
            supply(channel, block);
            tape.wind_to(samples.start);
            for &sample in block.iter() {
                tape.record(sample);
                peak = sample.abs().max(peak);
            }
            track.fill(raster, |tick| {
                self.sinc.read(tape, (first + tick as u64) as f64 / per_sample) * Sound::VOLTS
            });
        }
        peak
    }
}

/// Which of a source's `channels` a line carries. A single one goes to both left and right.
pub fn pick(channel: usize, channels: usize) -> Option<usize> {
    if channels == 1 && channel == 1 { Some(0) } else { (channel < channels).then_some(channel) }
}

/// Copies a line's channel out of samples that are interleaved.
pub fn unweave(samples: &[f32], channels: usize, channel: usize, block: &mut [f32]) {
    let Some(channel) = pick(channel, channels) else { return };
    block.iter_mut().zip(samples.chunks_exact(channels)).for_each(|(to, from)| *to = from[channel]);
}
