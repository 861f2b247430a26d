//! Judges an input over time: whether it has a signal, has really changed norm, or has stalled.

use std::time::Duration;

use super::timing::Timing;
use crate::devices::Reading;

/// The longest that one read or write waits for the driver.
pub const PATIENCE: Duration = Duration::from_millis(80);
/// How long a decoder may take to lock before its "no signal" is believed.
pub const SETTLING: Duration = Duration::from_secs(1);
/// How long another norm must hold to be more than a glitch on a tape.
const LASTING: Duration = Duration::from_secs(2);

/// What a card says is on its input.
#[derive(Clone, Copy)]
pub struct Sight {
    pub present: bool,
    /// If it can tell.
    pub timing: Option<Timing>,
}

pub struct Watch {
    /// What the card is set to.
    timing: Option<Timing>,
    /// Until a signal is first seen, when patience with the decoder runs out.
    settles_at: Option<Duration>,
    showable: bool,
    stranger: Option<Stranger>,
}

/// A signal that the card is not set for.
#[derive(Clone, Copy)]
struct Stranger {
    timing: Timing,
    since: Duration,
    lasting: bool,
}

impl Watch {
    pub fn new(timing: Option<Timing>, now: Duration) -> Self {
        Self { timing, settles_at: Some(now + SETTLING), showable: true, stranger: None }
    }

    /// Returns the signal's timing, once, when that has differed from the card's for long enough.
    pub fn see(&mut self, sight: Sight, now: Duration) -> Option<Timing> {
        let other =
            sight.timing.filter(|seen| self.timing.is_some_and(|own| !own.agrees_with(seen)));
        let known =
            self.stranger.filter(|known| other.is_some_and(|it| it.agrees_with(&known.timing)));
        self.stranger = other.map(|timing| {
            let since = known.map_or(now, |known| known.since);
            Stranger { timing, since, lasting: now >= since + LASTING }
        });

        // The wrong colour system still gives a picture, in gray. The wrong raster gives none, but
        // an analog card that says so for a moment is usually mistaken.
        let garbled = self.stranger.zip(self.timing).is_some_and(|(stranger, own)| {
            let is_sure = stranger.lasting || matches!(own, Timing::Dv(..));
            is_sure && !own.geometry().is_like(&stranger.timing.geometry())
        });
        self.showable = sight.present && !garbled;
        self.settles_at = self.settles_at.filter(|_| !self.showable);

        let is_news = !known.is_some_and(|known| known.lasting);
        self.stranger.filter(|it| it.lasting && is_news).map(|stranger| stranger.timing)
    }

    /// Whether the last look found the signal that the card is set for.
    pub fn is_content(&self) -> bool {
        self.showable && self.stranger.is_none() && self.settles_at.is_none()
    }

    /// What to report in place of fields, if there is nothing to show.
    pub fn blank(&self, now: Duration) -> Option<Reading> {
        let is_settling = self.settles_at.is_some_and(|time| now < time);
        (!self.showable).then_some(if is_settling { Reading::Waiting } else { Reading::NoSignal })
    }
}

/// Notices a stream that has stopped without saying so.
pub struct Watchdog {
    timeout: Duration,
    deadline: Duration,
    has_barked: bool,
}

impl Watchdog {
    /// A camera can take seconds over its first picture.
    const WARM_UP: Duration = Duration::from_secs(3);

    pub fn new(buffer_period: Duration, now: Duration) -> Self {
        let timeout = Duration::from_secs(1).max(buffer_period * 4);
        Self { timeout, deadline: now + timeout + Self::WARM_UP, has_barked: false }
    }

    pub fn feed(&mut self, now: Duration) {
        (self.deadline, self.has_barked) = (now + self.timeout, false);
    }

    /// Whether it is time to start the stream again.
    pub fn barks(&mut self, now: Duration) -> bool {
        let is_due = now >= self.deadline;
        if is_due {
            (self.deadline, self.has_barked) = (now + self.timeout + Self::WARM_UP, true);
        }
        is_due
    }

    /// What to report while no buffer comes.
    pub fn reading(&self) -> Reading {
        if self.has_barked { Reading::NoSignal } else { Reading::Waiting }
    }
}

#[cfg(test)]
mod tests {
    use super::super::timing::{NTSC, PAL};
    use super::*;

    const TENTH: Duration = Duration::from_millis(100);
    const PAL_M: u64 = 0x100;

    /// Shows an NTSC card these norms, each for some tenths of a second; 0 is no signal. Returns
    /// the changes that it reports, and a letter for each tenth: picture, waiting or no signal.
    fn play(script: &[(u64, usize)]) -> (Vec<String>, String) {
        let mut watch = Watch::new(Timing::norm(NTSC), Duration::ZERO);
        let (mut changes, mut states) = (Vec::new(), String::new());
        let norms = script.iter().flat_map(|&(norm, tenths)| vec![norm; tenths]);
        for (norm, now) in norms.zip((0..).map(|tenth| TENTH * tenth)) {
            let change = watch.see(Sight { present: norm != 0, timing: Timing::norm(norm) }, now);
            changes.extend(change.map(|timing| timing.to_string()));
            states.push(match watch.blank(now) {
                None => 'p',
                Some(Reading::Waiting) => 'w',
                Some(_) => 'n',
            });
        }
        (changes, states)
    }

    #[test]
    fn the_first_frames_without_signal_are_waited_out_but_not_later_ones() {
        assert_eq!(play(&[(0, 3), (NTSC, 2), (0, 2), (NTSC, 1)]).1, "wwwppnnp");
        assert_eq!(play(&[(0, 12)]).1, "wwwwwwwwwwnn");
    }

    #[test]
    fn a_norm_that_flips_back_or_keeps_flipping_changes_nothing() {
        let script = [(NTSC, 5), (PAL, 15), (NTSC, 1), (PAL, 15), (PAL_M, 15), (NTSC, 5)];
        assert_eq!(play(&script), (vec![], "p".repeat(56)));
    }

    #[test]
    fn a_lasting_change_is_reported_once_and_only_a_wrong_raster_stops_the_picture() {
        assert_eq!(play(&[(PAL, 50)]), (vec!["pal".into()], "p".repeat(20) + &"n".repeat(30)));
        assert_eq!(play(&[(PAL_M, 50)]), (vec!["pal-m".into()], "p".repeat(50)));
    }

    #[test]
    fn a_stream_is_restarted_after_a_second_of_silence_and_then_given_time_to_warm_up() {
        let mut watchdog = Watchdog::new(TENTH / 3, Duration::ZERO);
        watchdog.feed(TENTH * 5);
        let barks: Vec<u32> = (5..99).filter(|&tenth| watchdog.barks(TENTH * tenth)).collect();
        assert_eq!((barks, watchdog.reading()), (vec![15, 55, 95], Reading::NoSignal));
    }
}
