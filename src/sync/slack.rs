//! Slack is how long a frame waits between two clocks. Watching it tells when one must be slipped.

use super::Seconds;

/// Frames over which the least and most slack are taken.
const BLOCK: u32 = 64;

/// What is left of the measured jitter after each block, so that it halves in about a minute.
const FORGETTING: f64 = 0.98;

/// Kept in hand even when no jitter has been seen.
const MARGIN: Seconds = 0.001;

#[derive(Default)]
pub struct SlackHistory {
    frames: u32,
    least: Seconds,
    most: Seconds,
    jitter: Seconds,
}

impl SlackHistory {
    /// Notes one frame's slack, and says whether a wait of `surplus` could now be cut out of it
    /// with the jitter still covered. That margin is why a drop is never followed by a repeat.
    pub fn can_spare(&mut self, slack: Seconds, surplus: Seconds) -> bool {
        (self.least, self.most) = if self.frames == 0 {
            (slack, slack)
        } else {
            (self.least.min(slack), self.most.max(slack))
        };
        self.frames += 1;
        if self.frames < BLOCK {
            return false;
        }
        self.frames = 0;
        self.jitter = (self.jitter * FORGETTING).max(self.most - self.least).min(2.0 * surplus);
        self.least > surplus + self.jitter + MARGIN
    }

    /// After a slip, the slack that came before says nothing.
    pub fn restart(&mut self) {
        self.frames = 0;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slip {
    Drop,
    Repeat,
}

/// The frame synchronizer of an output card, whose own queue is the store.
pub struct OutputSync {
    frame: Seconds,
    history: SlackHistory,
    mean_slack: Seconds,
}

impl OutputSync {
    pub fn new(frame: Seconds) -> Self {
        Self { frame, history: SlackHistory::default(), mean_slack: frame / 2.0 }
    }

    /// Call as each frame is handed over, to learn what to do with the next. `spare_frames` is how
    /// many the card had beyond its needs before this one, and `elapsed` how long ago it began one.
    pub fn hand_over(&mut self, spare_frames: i64, elapsed: Seconds) -> Option<Slip> {
        let slack = (spare_frames + 1) as f64 * self.frame - elapsed.min(self.frame);
        self.mean_slack += (slack - self.mean_slack) / f64::from(BLOCK);
        if slack < 0.0 {
            self.history.restart();
            return Some(Slip::Repeat);
        }
        self.history.can_spare(slack, self.frame).then_some(Slip::Drop)
    }

    /// Parts per million by which to speed the card up, so that it need never slip.
    pub fn trim(&self) -> f64 {
        /// Reached when the slack is a quarter of a frame from the middle.
        const FULL_TRIM: f64 = 127.0;
        ((self.mean_slack / self.frame - 0.5) * 4.0).clamp(-1.0, 1.0) * FULL_TRIM
    }
}
