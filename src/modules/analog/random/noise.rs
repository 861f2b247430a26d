//! The random module's pink noise and ramps, which are worked out a field at a time.

use crate::modules::kit::*;
use crate::signal::{Dice, Raster, Span, TICKS_PER_LINE, resident};

/// Where a span's first sample is in its field's noise.
#[inline(always)]
pub fn place(span: &Span) -> u32 {
    span.clocks() as u32
}

/// One-pole filters two octaves apart add up to a slope of 3 dB an octave from 10 Hz to 20 kHz.
const PINK_POLES: [f64; 7] = [5.0, 20.0, 80.0, 320.0, 1280.0, 5120.0, 20480.0];
/// Brings pink noise to about the strength of the white that it is made from.
const PINK_GAIN: f64 = 0.21;

#[derive(Clone, Copy, Default)]
pub struct PinkFilter([f32; PINK_POLES.len()]);

impl PinkFilter {
    /// Filters one field of white noise, as the control pass sees it.
    pub fn run(&mut self, raster: &Raster, white: impl Fn(u32) -> f32, trace: &mut Trace) {
        let seconds = raster.tick(0).step_seconds();
        let decays = PINK_POLES.map(|hertz| (-std::f64::consts::TAU * hertz * seconds).exp());
        // Each pole then has the same power, however long a tick is.
        let gains = decays.map(|decay| (PINK_GAIN * (1.0 - decay * decay).sqrt()) as f32);
        let decays = decays.map(|decay| decay as f32);
        trace.fill(raster, |tick| {
            let white = white(place(&raster.tick(tick)));
            for ((pole, decay), gain) in self.0.iter_mut().zip(decays).zip(gains) {
                *pole = *pole * decay + white * gain;
            }
            self.0.iter().sum()
        });
    }
}

/// The slowest and fastest of the random ramps.
const RAMP_HERTZ: (f32, f32) = (25.0, 100.0);

/// A sawtooth that takes a new speed for each tooth.
#[derive(Clone, Copy, Default)]
pub struct RandomRamp {
    teeth: u32,
    /// Into this tooth.
    seconds: f64,
}

impl RandomRamp {
    /// Runs through one field, from 0 to 1.
    pub fn run(&mut self, raster: &Raster, dice: Dice, trace: &mut Trace) {
        let speed =
            |tooth| f64::from(RAMP_HERTZ.0 + dice.even(tooth) * (RAMP_HERTZ.1 - RAMP_HERTZ.0));
        let (tick_seconds, mut hertz) = (raster.tick(0).step_seconds(), speed(self.teeth));
        trace.fill(raster, |_| {
            self.seconds += tick_seconds;
            if self.seconds * hertz >= 1.0 {
                self.seconds %= hertz.recip();
                self.teeth = self.teeth.wrapping_add(1);
                hertz = speed(self.teeth);
            }
            (self.seconds * hertz) as f32
        });
    }
}

/// A signal at each tick of one field, worked out ahead so that every pass reads the same.
#[derive(Default)]
pub struct Trace(Vec<f32>);

impl Trace {
    pub fn new(ticks: usize) -> Self {
        Self(resident(ticks + 1, 0.0))
    }

    fn fill(&mut self, raster: &Raster, mut value: impl FnMut(usize) -> f32) {
        for (tick, slot) in self.0[1..=raster.ticks()].iter_mut().enumerate() {
            *slot = value(tick);
        }
        // No picture lies in a field's first tick, so it need not lead on from the last field.
        self.0[0] = self.0[1];
    }

    /// Along a line, each tick's value is reached by the end of that tick.
    #[inline(always)]
    pub fn read<'a, S: Simd>(&self, io: &Io<'a, S>) -> Wire<'a, S> {
        let (span, out, index) = (io.span, io.spare(), io.index());
        let line = &self.0[span.line * TICKS_PER_LINE..][..=TICKS_PER_LINE];
        let per_clock = TICKS_PER_LINE as f32 / span.raster.standard.line_samples as f32;
        let first = (span.start as f32 + 0.5) * per_clock;
        if span.step > 1.0 {
            return out.set(line[first as usize + 1]);
        }
        compute!(out, |index| {
            let ticks = index * per_clock + first;
            let mut value = ticks.min(1.0).blend(line[0], line[1]);
            for tick in 1..TICKS_PER_LINE {
                value =
                    value + (ticks - tick as f32).clamp(0.0, 1.0) * (line[tick + 1] - line[tick]);
            }
            value
        })
    }
}
