//! Puts a card's timestamps on the host's clock.

use std::time::Duration;

/// The fastest that the two clocks can drift apart, as one part in this many: two crystals, and
/// NTP's slewing of the host's.
const DRIFT: i128 = 1_000;

/// No callback is this late. The card's clock must have jumped.
const JUMP: i128 = Duration::from_millis(500).as_nanos() as i128;

/// A card stamps each frame exactly, but by a clock with an epoch and a rate of its own. We hear of
/// the frame by our clock, but a varying time afterwards. The promptest recent callback gives the
/// offset between the two, so stamps keep the card's steadiness and lose its epoch.
#[derive(Default)]
pub struct CardClock {
    /// The last stamp, and the offset in force then, in nanoseconds.
    last: Option<(i128, i128)>,
}

impl CardClock {
    /// When something happened that the card stamped `stamp`, and that we `heard` of afterwards.
    pub fn host_time(&mut self, stamp: Option<Duration>, heard: Duration) -> Duration {
        let Some(stamp) = stamp.map(|stamp| stamp.as_nanos() as i128) else { return heard };
        let measured = heard.as_nanos() as i128 - stamp;
        let expected = self.last.map(|(then, offset)| offset + (stamp - then).max(0) / DRIFT);
        let offset = expected.filter(|&offset| (0..JUMP).contains(&(measured - offset)));
        let offset = offset.unwrap_or(measured);
        self.last = Some((stamp, offset));
        Duration::from_nanos((stamp + offset).max(0) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_hour_of_late_callbacks_from_a_drifting_clock_that_jumps_maps_to_within_a_millisecond() {
        let mut random = fastrand::Rng::with_seed(1);
        for ppm in [-300.0, 0.0, 300.0] {
            let mut clock = CardClock::default();
            for frame in 0..90_000 {
                let truth = 50.0 + f64::from(frame) * 0.04;
                let epoch = [9000.0, 0.0, 70_000.0][frame as usize / 30_000];
                let stamp = Duration::from_secs_f64(epoch + truth * (1.0 + ppm / 1e6));
                let delay = if frame % 10 == 0 { 0.0001 } else { random.f64() * 0.03 };
                let time = clock.host_time(Some(stamp), Duration::from_secs_f64(truth + delay));
                let error = time.as_secs_f64() - truth;
                assert!((-1e-6..0.001).contains(&error), "{error} s at frame {frame}, {ppm} ppm");
            }
        }
    }
}
