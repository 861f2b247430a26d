//! Turns the timestamps of frames, which are rounded and may wander, into steady lengths.

use crate::devices::files::frames::{SECOND, Ticks, frame_period};
use crate::signal::Fraction;

const NTSC: Fraction = Fraction::new_raw(30_000, 1001);

/// A broadcast may go from one of these rates to another.
const BROADCAST_RATES: [Fraction; 4] =
    [Fraction::new_raw(25, 1), NTSC, Fraction::new_raw(50, 1), Fraction::new_raw(60_000, 1001)];

/// Matroska and FLV keep time in milliseconds.
const ROUNDING: Ticks = SECOND * 11 / 10_000;

/// A step back of more than this is a new clock. A smaller one is an overlap, which is left out.
pub const LONGEST_OVERLAP: Ticks = SECOND;

pub struct Timeline {
    pub rate: Fraction,
    /// When the present frame begins, by the file's clock.
    pub now: Ticks,
    /// The present frame's own stamp, and how long after the one before it that came.
    stamp: Ticks,
    interval: Option<Ticks>,
}

fn nearest(time: Ticks, step: Ticks) -> Ticks {
    (time + step / 2).div_euclid(step) * step
}

impl Timeline {
    /// The first frame has this `stamp`, and is shown from `start`.
    pub fn new(rate: Fraction, start: Ticks, stamp: Ticks) -> Self {
        Self { rate, now: start, stamp, interval: None }
    }

    pub fn period(&self) -> Ticks {
        frame_period(self.rate)
    }

    /// Moves on to a frame with this stamp, and returns the length of the one before it.
    pub fn advance(&mut self, stamp: Option<Ticks>, is_interlaced: bool) -> Ticks {
        let stamp = stamp.unwrap_or(self.now + self.period());
        let is_first = self.interval.is_none();
        self.follow_rate(stamp - self.stamp, is_interlaced);
        if is_first {
            // Half a frame of waiting would put the whole clip on the other field's lines.
            self.now = self.stamp - nearest(self.stamp - self.now, self.period());
        }
        self.stamp = stamp;
        let (exact, period) = (stamp - self.now, self.period());
        if exact < -LONGEST_OVERLAP {
            self.now = stamp;
            return period;
        }
        // This is less than a field, so the sound stays within one.
        let slack = (period * 3 / 8).min(SECOND * 15 / 1000);
        let length = if (exact - period).abs() < slack {
            period
        } else if is_interlaced || period <= SECOND / 23 && exact > period / 2 + ROUNDING {
            // It keeps to whole fields. A flag that repeats one makes a frame last for three.
            nearest(exact, period / 2)
        } else {
            exact
        };
        self.now += length.max(0);
        length.max(0)
    }

    /// Takes up a rate that two frames in a row have kept. ffmpeg's guess for interlaced video is
    /// often the rate of its fields, so there the first frame is enough.
    fn follow_rate(&mut self, interval: Ticks, is_interlaced: bool) {
        let fits =
            |rate: Fraction, interval: Ticks| (interval - frame_period(rate)).abs() <= ROUNDING;
        let before = self.interval.replace(interval);
        let is_kept = |&rate: &Fraction| {
            let is_of_fields = is_interlaced && self.period() < SECOND / 40;
            fits(rate, interval) && (is_of_fields || before.is_some_and(|it| fits(rate, it)))
        };
        if fits(self.rate, interval) {
            return;
        }
        // Film that repeats fields is really at NTSC's rate, whatever its container says.
        let repeats_a_field = !is_interlaced && fits(NTSC * 2 / 3, interval);
        let kept = BROADCAST_RATES.into_iter().find(is_kept);
        self.rate = kept.or(repeats_a_field.then_some(NTSC)).unwrap_or(self.rate);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIELD: Ticks = SECOND / 60_000 * 1001;

    /// The lengths, in NTSC's fields, of frames with stamps of so many milliseconds.
    fn fields(rate: Fraction, is_interlaced: bool, stamps: &[i64]) -> Vec<f64> {
        let mut timeline = Timeline::new(rate, 0, 0);
        let mut length = |stamp| timeline.advance(Some(stamp * SECOND / 1000), is_interlaced);
        stamps.iter().map(|&stamp| length(stamp) as f64 / FIELD as f64).collect()
    }

    #[test]
    fn rounding_and_jitter_are_smoothed_away_but_repeated_fields_and_gaps_are_kept() {
        assert_eq!(fields(NTSC, true, &[33, 72, 95, 133]), [2.0; 4]);
        assert_eq!(fields(NTSC, false, &[50, 83, 133, 167]), [3.0, 2.0, 3.0, 2.0]);
        assert_eq!(fields(25.into(), false, &[50, 83, 133, 167]), [3.0, 2.0, 3.0, 2.0]);
        assert_eq!(fields(NTSC, true, &[33, 133, 167]), [2.0, 6.0, 2.0]);
    }

    #[test]
    fn an_overlap_is_left_out_and_a_new_clock_is_followed() {
        assert_eq!(fields(NTSC, true, &[33, 67, 33, 67, 100]), [2.0, 2.0, 0.0, 0.0, 2.0]);
        assert_eq!(fields(NTSC, true, &[2002, 0, 33]), [120.0, 2.0, 2.0]);
    }

    #[test]
    fn the_rate_of_fields_is_not_taken_for_that_of_frames() {
        let mut timeline = Timeline::new(50.into(), 0, 0);
        assert_eq!(timeline.advance(Some(SECOND / 25), true), SECOND / 25);
        assert_eq!(timeline.rate, 25.into());
    }

    #[test]
    fn a_wandering_clock_is_never_more_than_a_field_from_the_frames() {
        let mut random = fastrand::Rng::with_seed(18);
        for is_interlaced in [false, true] {
            let (mut timeline, mut played) = (Timeline::new(NTSC, 0, 0), 0);
            for frame in 1..100_000 {
                let stamp = frame * 2 * (FIELD + FIELD / 500) + random.i64(-FIELD / 8..FIELD / 8);
                played += timeline.advance(Some(stamp), is_interlaced);
                assert!((played - stamp).abs() < FIELD, "frame {frame}");
            }
        }
    }
}
