//! Keeps the pulses that go by on tracks during a rest, for the modules that did not run.
//!
//! A module that reads a button once a field is given each press again, one to a frame. A module
//! that counts in a scan pass may have any threshold, so it is run through the track's peaks and
//! troughs, in a few lines of blanking that are no part of the field.

use std::ops::Range;

use super::inventory::Handover;
use crate::engine::program::{Op, Program};
use crate::modules::kit::{Feel, Operand};
use crate::signal::{Raster, TICKS_PER_LINE, Track};

/// Beyond this many, presses are left out, so that a fast clock leaves no long tail of them.
const MOST_PRESSES: u8 = 4;

/// The lines in which a scan pass catches up. Each of their ticks plays one peak or trough.
const LINES: usize = 4;

/// With the level that they start from.
const LEVELS: usize = 1 + LINES * TICKS_PER_LINE;

/// One for each track.
pub struct MissedPulses(Vec<Missed>);

#[derive(Clone, Copy)]
enum Missed {
    /// Nothing that rests has a memory of this track.
    Nothing,
    Presses(Presses),
    Swings(Swings),
}

impl MissedPulses {
    pub fn new(program: &Program) -> Self {
        let mut tracks = vec![Missed::Nothing; program.stores.tracks.len()];
        for step in program.passes.stages.iter().flat_map(|stage| &stage.scan.steps) {
            if let Op::Replay { track, .. } = step.op {
                tracks[track] = Missed::Swings(Swings::default());
            }
        }
        for module in &program.modules {
            let inputs = module.running.iter().flat_map(|running| &running.field_inputs);
            for (control, input) in module.kind.controls.iter().zip(inputs) {
                if let (Feel::Momentary, Operand::Track(track)) = (control.feel, input.y) {
                    tracks[track as usize] = Missed::Presses(Presses::default());
                }
            }
        }
        Self(tracks)
    }

    pub fn take_over(&mut self, old: &Self, handover: &Handover) {
        for (missed, from) in self.0.iter_mut().zip(&handover.tracks) {
            let is_alike =
                |old: &Missed| std::mem::discriminant(old) == std::mem::discriminant(missed);
            *missed = from.map(|place| old.0[place]).filter(is_alike).unwrap_or(*missed);
        }
    }

    /// Call it after the control pass of a field that goes undrawn.
    pub fn note(&mut self, tracks: &[Track], raster: &Raster) {
        for (missed, track) in self.0.iter_mut().zip(tracks) {
            match missed {
                Missed::Nothing => {}
                Missed::Presses(presses) => presses.note(track, raster),
                Missed::Swings(swings) => swings.note(track, raster),
            }
        }
    }

    /// Call it after the control pass of a field that is drawn.
    pub fn press_buttons(&mut self, tracks: &[Track], raster: &Raster) {
        for (missed, track) in self.0.iter_mut().zip(tracks) {
            if let Missed::Presses(presses) = missed {
                presses.play(track, raster);
            }
        }
    }

    /// If any track moved during the rest, has `scan` run over some lines that play those moves.
    pub fn replay_swings(
        &mut self,
        tracks: &[Track],
        raster: &Raster,
        scan: impl FnOnce(Range<usize>),
    ) {
        if !self.0.iter().any(|missed| matches!(missed, Missed::Swings(it) if it.len > 1)) {
            return;
        }
        // These lines come after vertical drive, which must not be counted twice.
        let lines = raster.picture_top - LINES..raster.picture_top;
        self.exchange_swings(tracks, lines.start);
        scan(lines.clone());
        self.exchange_swings(tracks, lines.start);
    }

    /// Call it once every scan pass has caught up.
    pub fn forget_swings(&mut self) {
        for missed in &mut self.0 {
            if let Missed::Swings(swings) = missed {
                swings.len = 0;
            }
        }
    }

    /// Doing it twice puts everything back.
    fn exchange_swings(&mut self, tracks: &[Track], first_line: usize) {
        for (missed, track) in self.0.iter_mut().zip(tracks) {
            let Missed::Swings(Swings { levels, len: 1.. }) = missed else { continue };
            for (level, tick) in levels[..LEVELS].iter_mut().zip(first_line * TICKS_PER_LINE - 1..)
            {
                track.set(tick, std::mem::replace(level, track.at(tick)));
            }
        }
    }
}

/// The presses of a button that its module has yet to see.
#[derive(Clone, Copy, Default)]
struct Presses {
    owed: u8,
    has_rested: bool,
}

impl Presses {
    fn note(&mut self, track: &Track, raster: &Raster) {
        let owed = usize::from(self.owed) + rises(track, raster);
        *self = Self { owed: owed.min(MOST_PRESSES.into()) as u8, has_rested: true };
    }

    /// Only as a frame begins, since a module may act just once in a frame.
    fn play(&mut self, track: &Track, raster: &Raster) {
        if !(self.has_rested || self.owed > 0) || !raster.begins_frame() {
            return;
        }
        // A field's own press takes the turn, and the module may not have seen the release before it.
        let has_own = rises(track, raster) > 0;
        if has_own || self.owed > 0 {
            track.set(0, 0.0);
            track.set(1, 1.0);
        }
        *self = Self { owed: self.owed.saturating_sub((!has_own).into()), has_rested: false };
    }
}

fn rises(track: &Track, raster: &Raster) -> usize {
    (0..raster.ticks()).filter(|&tick| track.before(tick) <= 0.5 && track.at(tick) > 0.5).count()
}

/// A track's first level in a rest, its peaks and troughs, and its last level. These cross every
/// threshold as often as the track did, until there are so many that the smallest must go.
#[derive(Clone, Copy, Default)]
struct Swings {
    /// Past `len`, the last level is repeated.
    levels: [f32; LEVELS + 1],
    len: usize,
}

impl Swings {
    fn note(&mut self, track: &Track, raster: &Raster) {
        (0..=raster.ticks()).for_each(|tick| self.push(track.before(tick)));
        let last = self.levels[self.len - 1];
        self.levels[self.len..].fill(last);
    }

    fn push(&mut self, level: f32) {
        match self.levels[..self.len] {
            [.., last] if level == last => return,
            [.., before, last] if (level > last) == (last > before) => self.len -= 1,
            _ => {}
        }
        self.levels[self.len] = level;
        self.len += 1;
        if self.len > LEVELS {
            let size = |&at: &usize| (self.levels[at] - self.levels[at + 1]).abs();
            let smallest = (1..self.len - 2).min_by(|a, b| size(a).total_cmp(&size(b)));
            let smallest = smallest.expect("there are more than three levels");
            self.levels.copy_within(smallest + 2.., smallest);
            self.len -= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_large_pulse_outlasts_any_amount_of_noise() {
        let (mut swings, mut random) = (Swings::default(), fastrand::Rng::with_seed(1));
        for tick in 0..5000 {
            swings.push(if tick == 700 { 1.0 } else { 0.45 + 0.1 * random.f32() });
        }
        let high = swings.levels[..swings.len].iter().filter(|&&level| level > 0.75);
        assert_eq!(high.count(), 1);
    }
}
