//! Decides when a patch is too heavy for the machine, and a frame must go undrawn.

use super::Seconds;

/// A frame that takes more than this share of its time leaves too little to catch up in.
const HEAVY: f64 = 0.95;

/// One slow frame is a stumble, which the next ones make up for with nothing lost.
const HEAVY_FRAMES: u32 = 3;

/// Frames behind time at which resting beats drawing. An output's queue covers this much.
const BEHIND: f64 = 0.5;

pub struct Load {
    frame: Seconds,
    /// On the present frame.
    spent: Seconds,
    heavy_frames: u32,
    resting: bool,
}

impl Load {
    pub fn new(frame: Seconds) -> Self {
        Self { frame, spent: 0.0, heavy_frames: 0, resting: false }
    }

    /// Whether the present frame, or the one about to begin, goes undrawn.
    pub fn is_resting(&self) -> bool {
        self.resting
    }

    pub fn spend(&mut self, time: Seconds) {
        self.spent += time;
    }

    /// `behind` is how long after its deadline the frame's last field was done.
    pub fn end_frame(&mut self, behind: Seconds) {
        let is_heavy = std::mem::take(&mut self.spent) > HEAVY * self.frame;
        if !self.resting {
            self.heavy_frames = if is_heavy { self.heavy_frames.saturating_add(1) } else { 0 };
        }
        self.resting = self.heavy_frames >= HEAVY_FRAMES && behind > BEHIND * self.frame;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays 1000 frames, each due at its number. Returns the rests, and the most that one was late.
    fn play(cost: impl Fn(u32) -> Seconds) -> (u32, Seconds) {
        let (mut load, mut now, mut rests, mut latest) = (Load::new(1.0), 0.0_f64, 0, 0.0_f64);
        for frame in 0..1000 {
            let time = if load.is_resting() { 0.01 } else { cost(frame) };
            rests += u32::from(load.is_resting());
            now = now.max(frame.into()) + time;
            load.spend(time);
            load.end_frame(now - f64::from(frame + 1));
            latest = latest.max(if frame > 20 { now - f64::from(frame + 1) } else { 0.0 });
        }
        (rests, latest)
    }

    #[test]
    fn a_heavy_patch_rests_for_the_share_that_it_is_over_and_the_delay_does_not_grow() {
        for cost in [1.02, 1.25, 1.5, 2.0, 3.0] {
            let (rests, latest) = play(|_| cost);
            let least = 1000.0 * (1.0 - 1.0 / cost);
            // A rest makes up at least `BEHIND` of a frame.
            let most = if cost < 2.0 { least / BEHIND } else { least * 1.01 };
            assert!((least - 2.0..most).contains(&rests.into()), "{cost}: {rests}");
            assert!(latest < cost, "{cost}: {latest}");
        }
    }

    #[test]
    fn a_stumble_is_caught_up_with_no_rest() {
        assert_eq!(play(|frame| if frame % 100 < 2 { 2.5 } else { 0.6 }).0, 0);
    }

    #[test]
    fn resting_ends_when_the_patch_gets_lighter() {
        let heavy_until = |end| play(|frame| if frame < end { 2.0 } else { 0.5 }).0;
        assert!((48..=51).contains(&heavy_until(100)));
    }
}
