//! From 48 kHz, field by field, to the `audio` tie lines, tick by tick.

use std::ops::Range;

use crate::devices::ChannelMix;
use crate::engine::Engine;
use crate::patch::TieLine;
use crate::signal::{Raster, Sinc, Sound, Standard, Tape, resident};

/// Samples by which sound is taken ahead of its field, for the filter to see.
const LEAD: u64 = Sinc::REACH as u64 + 2;

/// What one of the `audio` tie lines is to carry.
#[derive(Clone, Copy)]
pub struct AudioLine {
    pub channel: usize,
    /// Whether the patch has only left and right, which must then take in a file's other channels.
    pub is_stereo: bool,
}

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

    /// Fills the lines that the patch uses, and returns their peak. `supply` is given a line,
    /// and silence to write that line's samples over.
    pub fn fill(
        &mut self,
        raster: &Raster,
        engine: &Engine,
        mut supply: impl FnMut(AudioLine, &mut [f32]),
    ) -> f32 {
        let samples = Self::samples(raster.standard, raster.number);
        let (first, per_sample) = (raster.first_tick(), Sound::ticks_per_sample(raster.standard));
        let is_stereo = !engine.tie_lines().any(|(line, _)| matches!(line, TieLine::Audio(2..)));
        let mut peak = 0.0;
        for (line, track) in engine.tie_lines() {
            let TieLine::Audio(channel) = line else { continue };
            let (tape, block) = (&mut self.tapes[channel], &mut self.block[..Self::count(raster)]);
            block.fill(0.0);
            supply(AudioLine { channel, is_stereo }, block);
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

/// Takes a line out of a file's samples, which are interleaved.
pub fn unweave(samples: &[f32], mix: &ChannelMix, line: AudioLine, block: &mut [f32]) {
    let Some(channel) = pick(line.channel, mix.channels()) else { return };
    let is_mixed = line.is_stereo && mix.channels() > 2;
    for (to, from) in block.iter_mut().zip(samples.chunks_exact(mix.channels())) {
        *to = if is_mixed { mix.side(channel, from) } else { from[channel] };
    }
}
