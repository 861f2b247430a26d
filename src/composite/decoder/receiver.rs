//! From lines whose timing is known to a picture: resamples each, locks to its burst, and decodes.

use super::burst::BurstLock;
use super::scan::Scan;
use crate::composite::filter::{Resampler, Shape};
use crate::composite::line::{BLOCK, Line};
use crate::composite::separator::{Lines, Separator, Trap};
use crate::composite::system::{System, WIDTH};
use crate::signal::simd::Level;
use crate::signal::{Field, PixelFormat, pixels};

/// The picture is decoded with a block to spare on each side, for the filters to reach.
const DECODED: usize = BLOCK + WIDTH + BLOCK;

/// Samples from 0H that hold all of that in either system.
const SCANNED: usize = 880;

/// How far a line's length may be from what the resampler was made for, before another is made.
const MISTUNED: f64 = 0.001;

pub struct Receiver {
    level: Level,
    system: System,
    /// Samples in a line, by the standard.
    nominal: f64,
    resampler: Resampler,
    burst_lock: BurstLock,
    separator: Separator,
    /// The part of every line that is decoded.
    signal: Line,
    /// The last field received, in [`System::standard`].
    pub picture: Field,
}

impl Receiver {
    pub fn new(level: Level, system: System, line: f64) -> Self {
        let standard = system.standard();
        Self {
            level,
            system,
            nominal: line,
            resampler: resampler(line / system.line_samples as f64),
            burst_lock: BurstLock::new(system),
            separator: Separator::new(&system, system.cycles_per_sample(), DECODED),
            signal: Line::new(DECODED * standard.field_height()),
            picture: Field::black(standard, PixelFormat::V210, standard.parity(0)),
        }
    }

    /// Gets ready for lines of about this many samples.
    pub(super) fn tune(&mut self, line: f64) {
        let step = line / self.system.line_samples as f64;
        if (step / self.resampler.step() - 1.0).abs() > MISTUNED {
            self.resampler = resampler(step);
        }
    }

    /// Decodes a field, given a scan for each line of its picture, and the rise from black to white.
    /// Lines that run off the samples are marked as lost.
    pub fn receive(&mut self, samples: &[f32], scans: &mut [Scan], range: f32) {
        let Self { level, system, .. } = *self;
        let (left, margin) = (system.picture_left - BLOCK, self.resampler.margin() as f64);
        let (mut line, mut bursts) = (Line::new(SCANNED), Vec::with_capacity(scans.len()));
        for (scan, signal) in scans.iter_mut().zip(self.signal.chunks_exact_mut(DECODED)) {
            let step = scan.length / system.line_samples as f64;
            let end = scan.start + SCANNED as f64 * step;
            scan.is_lost |= !(scan.start > margin && end + margin < samples.len() as f64);
            if scan.is_lost {
                line.fill(scan.black);
            } else {
                self.resampler.run(level, samples, (scan.start, step), &mut line);
            }
            let (black, gain, levels) = (scan.black, range.recip(), &mut line[..]);
            level.vectorize(
                #[inline(always)]
                move || levels.iter_mut().for_each(|sample| *sample = (*sample - black) * gain),
            );
            bursts.push(self.burst_lock.measure(&line));
            signal.copy_from_slice(&line[left..][..DECODED]);
        }

        let mut color = self.burst_lock.lock(&bursts, scans, self.nominal);
        for carrier in color.iter_mut().flat_map(|(carriers, _)| carriers) {
            *carrier = carrier.resampled(left as f64, 1.0);
        }
        let [mut y, mut cb, mut cr] = [(); 3].map(|()| Line::new(DECODED));
        for (line, scan) in scans.iter().enumerate() {
            if let Some((ref carriers, saturation)) = color {
                let field = Lines { samples: &self.signal, carriers, trap: Trap::Comb, saturation };
                self.separator.separate(level, &field, line, [&mut y, &mut cb, &mut cr]);
            } else {
                // With no burst the picture is black and white, and keeps all of its detail.
                y.copy_from_slice(&self.signal[line * DECODED..][..DECODED]);
            }
            if !scan.is_lost {
                let planes = [&y, &cb, &cr].map(|plane| &plane[BLOCK..][..WIDTH]);
                pixels::pack(level, self.picture.format(), self.picture.line_mut(line), 0, planes);
            }
        }
    }
}

fn resampler(step: f64) -> Resampler {
    Resampler::new(Shape::full_band(step, 6.0), step)
}
