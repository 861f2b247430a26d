//! Gives each field its own instant, though a capture card hands over both of a frame at once.

use std::time::Duration;

use crate::signal::Standard;

pub struct Pacer {
    /// It is a little under a field's period, so that any delay wears off.
    least_gap: Duration,
    earliest: Duration,
}

impl Pacer {
    pub fn new(standard: &Standard) -> Self {
        Self { least_gap: standard.field_time(1) * 15 / 16, earliest: Duration::ZERO }
    }

    /// When to show a field that is in hand now.
    pub fn schedule(&mut self, now: Duration) -> Duration {
        let due = now.max(self.earliest);
        self.earliest = due + self.least_gap;
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the milliseconds at which PAL fields arrive to those at which they are shown.
    fn shown(arrivals: impl IntoIterator<Item = u64>) -> Vec<u128> {
        let mut pacer = Pacer::new(Standard::named("pal").unwrap());
        let show = |time| pacer.schedule(Duration::from_millis(time)).as_millis();
        arrivals.into_iter().map(show).collect()
    }

    #[test]
    fn fields_that_come_in_pairs_are_spread_out() {
        assert_eq!(shown([0, 2, 40, 42, 80, 82]), [0, 18, 40, 58, 80, 98]);
    }

    #[test]
    fn regular_fields_do_not_wait_and_one_late_field_leaves_no_delay() {
        assert_eq!(shown([0, 20, 40]), [0, 20, 40]);
        assert_eq!(shown([15].into_iter().chain((1..=20).map(|field| 20 * field)))[20], 400);
    }
}
