//! A voltage as straight lines between corners, which takes far less room than its every tick.

use std::collections::VecDeque;

use crate::signal::{Raster, Track, level};

/// A tick, and the level at it.
pub type Corner<Tick> = (Tick, f32);

/// Half a millivolt: a twentieth of a 10-bit code.
const TOLERANCE: f32 = 5e-5;

/// How many ticks late a corner may be, to have a tick to itself at a slower standard.
const MOST_LAG: i64 = 16;

fn between((start, from): Corner<i64>, (end, to): Corner<i64>, tick: i64) -> f32 {
    from + (to - from) * ((tick - start) as f32 / (end - start) as f32)
}

/// Finds a field's corners, and redraws the track through them, so that a replay is exact.
pub fn straighten(track: &Track, raster: &Raster, mut corner: impl FnMut(Corner<u16>)) {
    let at = |tick: usize| (tick as i64, track.at(tick));
    let mut start = 0;
    corner((0, track.at(0)));
    while start + 1 < raster.ticks() {
        // The slopes that pass near enough to every tick so far.
        let (mut end, mut least, mut most) = (start + 1, f32::MIN, f32::MAX);
        for tick in start + 1..raster.ticks() {
            let run = (tick - start) as f32;
            let slope = (track.at(tick) - track.at(start)) / run;
            if slope < least || slope > most {
                break;
            }
            end = tick;
            (least, most) = (least.max(slope - TOLERANCE / run), most.min(slope + TOLERANCE / run));
        }
        (start + 1..end).for_each(|tick| track.set(tick, between(at(start), at(end), tick as i64)));
        corner((end as u16, track.at(end)));
        start = end;
    }
}

/// Plays corners back. Its ticks are counted from the start of the render.
pub struct Curve {
    passed: Corner<i64>,
    coming: VecDeque<Corner<i64>>,
}

impl Default for Curve {
    fn default() -> Self {
        Self { passed: (-1, level::GROUND), coming: VecDeque::new() }
    }
}

impl Curve {
    /// Adds one recorded field. A step stays a step wherever `place` puts its ticks.
    pub fn extend(&mut self, corners: &[Corner<u16>], place: impl Fn(u16) -> i64) {
        let mut before = None;
        for &(tick, level) in corners {
            let (due, (last, held)) = (place(tick), *self.coming.back().unwrap_or(&self.passed));
            let is_step = before.replace(tick).is_none_or(|before| tick.wrapping_sub(before) == 1);
            if is_step && due - 1 > last {
                self.coming.push_back((due - 1, held));
            }
            let level = level.clamp(level::from_volts(f32::MIN), level::from_volts(f32::MAX));
            match self.coming.back_mut() {
                Some(crowded) if last >= due + MOST_LAG => crowded.1 = level,
                _ => self.coming.push_back((due.max(last + 1), level)),
            }
        }
    }

    /// Ticks must be asked for in order.
    pub fn level(&mut self, tick: i64) -> f32 {
        while let Some(&corner) = self.coming.front().filter(|corner| corner.0 <= tick) {
            self.passed = corner;
            self.coming.pop_front();
        }
        let next = self.coming.front().filter(|_| self.passed.0 < tick);
        next.map_or(self.passed.1, |&next| between(self.passed, next, tick))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Standard;

    #[test]
    fn any_voltage_is_kept_within_a_millivolt_and_comes_back_bit_for_bit() {
        let (raster, mut random) = (Raster::new(Standard::NTSC, 0), fastrand::Rng::with_seed(3));
        for _ in 0..200 {
            let (hertz, noise, step) =
                (random.f32() * 0.05, random.f32().powi(8), random.usize(..1048));
            let wave =
                |tick: usize| (tick as f32 * hertz).sin() + if tick > step { 3.0 } else { 0.0 };
            let volts: Vec<f32> = (0..1048).map(|tick| wave(tick) + noise * random.f32()).collect();
            let (track, mut corners, mut curve) =
                (Track::new(Standard::NTSC), Vec::new(), Curve::default());
            track.fill(&raster, |tick| volts[tick]);
            straighten(&track, &raster, |corner| corners.push(corner));
            curve.extend(&corners, i64::from);
            for (tick, volts) in volts.iter().enumerate() {
                assert!((track.volts(tick) - volts).abs() < 0.001);
                assert_eq!(curve.level(tick as i64), track.at(tick));
            }
        }
    }

    #[test]
    fn a_trigger_of_one_tick_survives_a_slower_standard() {
        let mut curve = Curve::default();
        curve.extend(&[(0, 0.5), (99, 0.5), (100, 1.0), (101, 0.5), (2000, 0.5)], |it| {
            i64::from(it) / 3
        });
        assert_eq!((0..700).filter(|&tick| curve.level(tick) == 1.0).count(), 1);
    }
}
