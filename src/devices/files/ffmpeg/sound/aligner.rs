//! Keeps sound at the times that its file gives, through lost packets and a clock that drifts.
//!
//! Timestamps also jitter, so an error counts only as far as it lasts. Sound that is in its place
//! is passed on untouched.

use std::collections::VecDeque;

use crate::devices::files::ffmpeg::timeline::LONGEST_OVERLAP;
use crate::devices::files::frames::seconds;
use crate::signal::{Sinc, Sound};

const RATE: f64 = Sound::RATE as f64;

/// These are in samples. An error has to last for this long.
const LOOKAHEAD: f64 = 0.25 * RATE;

/// A smaller error is let be.
const SLACK: f64 = 0.003 * RATE;

/// A larger one is a gap or an overlap, since the shortest packets last for 20 ms.
const LARGEST_DRIFT: f64 = 0.012 * RATE;

/// An error between those two is made up over this time, by a change of speed.
const STEERING: f64 = 0.5 * RATE;

/// A piece of sound as it was decoded.
#[derive(Clone, Copy)]
pub struct Block {
    /// The sample of the output at which it is due, if the file says.
    pub due: Option<f64>,
    pub samples: usize,
    /// Its samples to each of the output.
    pub step: f64,
}

pub struct Aligner {
    channels: usize,
    sinc: Sinc,
    /// Those that have not begun to play.
    blocks: VecDeque<Block>,
    /// For each channel: what has been played lately, and what is to come.
    samples: Vec<VecDeque<f32>>,
    /// These are places in `samples`: the next to be read, and the end of the present block.
    position: f64,
    block_end: usize,
    step: f64,
    /// Silence to go before the rest of the present block.
    gap: u64,
    /// Samples given in all, and what has been added to the file's times since its clock went back.
    played: u64,
    clock_offset: f64,
    has_begun: bool,
    has_ended: bool,
}

impl Aligner {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            sinc: Sinc::new(1.0),
            blocks: VecDeque::new(),
            samples: vec![VecDeque::from(vec![0.0; Sinc::REACH]); channels],
            position: Sinc::REACH as f64,
            block_end: Sinc::REACH,
            step: 1.0,
            gap: 0,
            played: 0,
            clock_offset: 0.0,
            has_begun: false,
            has_ended: false,
        }
    }

    /// Whether it must be given a block, or told of the end, before it can give more.
    pub fn is_hungry(&self) -> bool {
        let waiting = self.samples[0].len() - self.block_end;
        let after_next = waiting - self.blocks.front().map_or(0, |block| block.samples);
        !self.has_ended && (after_next as f64) < LOOKAHEAD
    }

    /// `samples` are interleaved.
    pub fn push(&mut self, block: Block, samples: impl Iterator<Item = f32>) {
        for (sample, channel) in samples.zip((0..self.channels).cycle()) {
            self.samples[channel].push_back(sample);
        }
        self.blocks.push_back(block);
    }

    pub fn end(&mut self) {
        self.has_ended = true;
        self.samples.iter_mut().for_each(|samples| samples.extend([0.0; Sinc::REACH]));
    }

    /// Writes interleaved samples, and says how many of each channel. That is too few only if it
    /// is hungry, or has nothing left.
    pub fn pull(&mut self, output: &mut [f32]) -> usize {
        for (count, frame) in output.chunks_exact_mut(self.channels).enumerate() {
            while self.position >= self.block_end as f64 {
                if self.is_hungry() || !self.begin_block() {
                    return count;
                }
            }
            if self.gap > 0 {
                frame.fill(0.0);
                self.gap -= 1;
            } else {
                frame.iter_mut().zip(&self.samples).for_each(|(to, from)| *to = self.read(from));
                self.position += self.step;
            }
            self.played += 1;
        }
        output.len() / self.channels
    }

    fn read(&self, samples: &VecDeque<f32>) -> f32 {
        let whole = self.position as usize;
        if self.step == 1.0 && self.position == whole as f64 {
            return samples[whole];
        }
        let window: [f32; 2 * Sinc::REACH] =
            std::array::from_fn(|at| samples[whole + 1 + at - Sinc::REACH]);
        self.sinc.between(&window, self.position - whole as f64)
    }

    /// Says whether there was one.
    fn begin_block(&mut self) -> bool {
        let Some(&block) = self.blocks.front() else { return false };
        let spent = self.block_end - Sinc::REACH;
        self.samples.iter_mut().for_each(|samples| _ = samples.drain(..spent));
        self.position -= spent as f64;
        let mut error = self.lasting_error(&block);
        self.blocks.pop_front();
        (self.block_end, self.step) = (Sinc::REACH + block.samples, block.step);

        if self.has_begun && error < -seconds(LONGEST_OVERLAP) * RATE {
            self.clock_offset -= std::mem::take(&mut error);
        }
        if error.abs() > LARGEST_DRIFT || !self.has_begun {
            let skipped = (-error * block.step).round().clamp(0.0, block.samples as f64);
            self.has_begun |= skipped < block.samples as f64;
            self.position += skipped;
            self.gap = error.round().max(0.0) as u64;
        } else if error.abs() > SLACK {
            self.step *= 1.0 - (error - SLACK.copysign(error)) / STEERING;
        }
        true
    }

    /// How much later than it would play the next block is due, as far as those after it agree.
    fn lasting_error(&self, next: &Block) -> f64 {
        let mut start = self.played as f64 - (self.position - Sinc::REACH as f64) / next.step;
        let errors = self.blocks.iter().filter_map(|block| {
            let error = block.due.map(|due| due + self.clock_offset - start);
            start += block.samples as f64 / block.step;
            error
        });
        // The first has nothing to be out of step with.
        let errors = errors.take(if self.has_begun { usize::MAX } else { 1 });
        let agreed = |a: f64, b: f64| {
            if a * b <= 0.0 {
                0.0
            } else if a.abs() < b.abs() {
                a
            } else {
                b
            }
        };
        errors.reduce(agreed).unwrap_or(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays blocks of 1000 samples, each of which holds its number, at the times that `due` gives.
    fn play(blocks: usize, due: impl Fn(usize) -> f64) -> Vec<f32> {
        let (mut aligner, mut played, mut numbers) = (Aligner::new(1), Vec::new(), 0..blocks);
        loop {
            let mut part = [0.0; 480];
            let count = aligner.pull(&mut part);
            played.extend(&part[..count]);
            match (count, aligner.is_hungry()) {
                (480, _) => {}
                (_, false) => return played,
                (_, true) => match numbers.next() {
                    Some(number) => {
                        let block = Block { due: Some(due(number)), samples: 1000, step: 1.0 };
                        aligner.push(block, [number as f32 + 1.0; 1000].into_iter());
                    }
                    None => aligner.end(),
                },
            }
        }
    }

    fn runs(lengths: &[(usize, usize)]) -> Vec<f32> {
        lengths.iter().flat_map(|&(level, length)| vec![level as f32; length]).collect()
    }

    #[test]
    fn jitter_changes_no_sample() {
        let played = play(100, |number| 1000.0 * number as f64 + [0.0, 900.0, -900.0][number % 3]);
        assert!(played == runs(&Vec::from_iter((1..=100).map(|level| (level, 1000)))));
    }

    #[test]
    fn a_gap_is_silent_an_overlap_is_cut_and_a_new_clock_follows_on() {
        let at = |times: &'static [f64]| play(times.len(), |number| times[number]);
        assert!(
            at(&[7.0, 1007.0, 3007.0])
                == runs(&[(0, 7), (1, 1000), (2, 1000), (0, 1000), (3, 1000)])
        );
        assert!(at(&[-1200.0, -200.0, 100.0]) == runs(&[(2, 800), (3, 300)]));
        assert!(at(&[0.0, -99_000.0, -98_000.0]) == runs(&[(1, 1000), (2, 1000), (3, 1000)]));
    }

    #[test]
    fn drift_is_made_up_with_no_gap() {
        for length in [995.0, 1005.0] {
            let played = play(1000, |number| length * number as f64);
            assert!((played.len() as f64 - 1000.0 * length).abs() < 0.006 * RATE);
            assert!(played[..played.len() - 50].iter().all(|&level| level > 0.5));
        }
    }
}
