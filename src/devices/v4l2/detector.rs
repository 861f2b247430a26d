//! Judges an input over time: whether it has a signal, has really changed norm, or has stalled.

use std::time::Duration;

use super::timing::Timing;
use crate::devices::Reading;

/// The longest that one read or write waits for the driver.
pub const LONGEST_WAIT: Duration = Duration::from_millis(80);
/// How long a decoder may take to lock before its "no signal" is believed.
pub const SETTLING: Duration = Duration::from_secs(1);
/// How long another norm must hold to be more than a glitch on a tape.
const LASTING: Duration = Duration::from_secs(2);
/// How long a decoder may lose its hold on a shaky tape before the signal counts as gone.
const SHAKY: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Present,
    /// The decoder names no norm. Some wait for colour, so a black-and-white picture may be there.
    Unrecognized,
    /// It is not locked to the lines just now.
    Unlocked,
    Absent,
}

/// What a card says is on its input.
#[derive(Clone, Copy)]
pub struct InputStatus {
    pub signal: Signal,
    /// If it can tell.
    pub timing: Option<Timing>,
}

pub struct SignalDetector {
    /// What the card is set to.
    timing: Option<Timing>,
    /// Until a signal is first seen, when the time allowed for the decoder runs out.
    settles_at: Option<Duration>,
    showable: bool,
    /// What the card last said.
    signal: Signal,
    /// Whether anything but an even dark field has come since the last query.
    has_seen_picture: bool,
    /// Since when there has been reason to think the signal gone, though not to be sure.
    shaky_since: Option<Duration>,
    unnamed_since: Option<Duration>,
    mismatch: Option<Mismatch>,
}

/// A signal that the card is not set for.
#[derive(Clone, Copy)]
struct Mismatch {
    timing: Timing,
    since: Duration,
    last_seen: Duration,
    lasting: bool,
}

impl SignalDetector {
    pub fn new(timing: Option<Timing>, now: Duration) -> Self {
        Self {
            timing,
            settles_at: Some(now + SETTLING),
            showable: true,
            signal: Signal::Present,
            has_seen_picture: false,
            shaky_since: None,
            unnamed_since: None,
            mismatch: None,
        }
    }

    /// Whether only the pictures themselves can tell if there is a signal.
    pub fn needs_pictures(&self) -> bool {
        self.signal == Signal::Unrecognized
    }

    /// Whether there has long been a picture whose norm the card cannot name.
    pub fn has_unnamed_picture(&self, now: Duration) -> bool {
        self.unnamed_since.is_some_and(|since| now >= since + LASTING)
    }

    pub fn note_picture(&mut self, is_blank: bool) {
        self.has_seen_picture |= !is_blank;
    }

    /// Returns the signal's timing, once, when that has differed from the card's for long enough.
    pub fn update(&mut self, status: InputStatus, now: Duration) -> Option<Timing> {
        let was_lasting = self.mismatch.filter(|known| known.lasting).map(|known| known.since);
        self.mismatch = self.mismatch_after(status, now);
        self.signal = status.signal;
        let has_seen_picture = std::mem::take(&mut self.has_seen_picture);
        let is_shaky = match status.signal {
            Signal::Unlocked => true,
            Signal::Unrecognized => !has_seen_picture,
            Signal::Present | Signal::Absent => false,
        };
        self.shaky_since = is_shaky.then(|| self.shaky_since.unwrap_or(now));
        let is_unnamed = self.needs_pictures() && has_seen_picture;
        self.unnamed_since = is_unnamed.then(|| self.unnamed_since.unwrap_or(now));
        let is_present = match self.shaky_since {
            Some(since) => self.showable && now < since + SHAKY,
            None => status.signal != Signal::Absent,
        };

        // The wrong colour system still gives a picture, in gray. The wrong raster gives none, but
        // an analog card that says so for a moment is usually mistaken.
        let garbled = self.mismatch.zip(self.timing).is_some_and(|(mismatch, own)| {
            let is_sure = mismatch.lasting || matches!(own, Timing::Dv(..));
            is_sure && !own.geometry().is_like(&mismatch.timing.geometry())
        });
        self.showable = is_present && !garbled;
        self.settles_at = self.settles_at.filter(|_| !self.showable || is_shaky);

        let news = self.mismatch.filter(|it| it.lasting && Some(it.since) != was_lasting);
        news.map(|mismatch| mismatch.timing)
    }

    fn mismatch_after(&self, status: InputStatus, now: Duration) -> Option<Mismatch> {
        let Some(timing) = status.timing else {
            // A shaky tape is recognized only now and then.
            let is_shaky = matches!(status.signal, Signal::Unrecognized | Signal::Unlocked);
            return self.mismatch.filter(|known| is_shaky && now < known.last_seen + SHAKY);
        };
        let known = self.mismatch.filter(|known| known.timing.agrees_with(&timing));
        let since = known.map_or(now, |known| known.since);
        let mismatch = Mismatch { timing, since, last_seen: now, lasting: now >= since + LASTING };
        self.timing.is_some_and(|own| !own.agrees_with(&timing)).then_some(mismatch)
    }

    /// Whether the last query found the signal that the card is set for.
    pub fn is_as_expected(&self) -> bool {
        self.showable
            && self.signal == Signal::Present
            && self.mismatch.is_none()
            && self.settles_at.is_none()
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
    has_expired: bool,
}

impl Watchdog {
    /// A camera can take seconds over its first picture.
    const WARM_UP: Duration = Duration::from_secs(3);

    pub fn new(buffer_period: Duration, now: Duration) -> Self {
        let timeout = Duration::from_secs(1).max(buffer_period * 4);
        Self { timeout, deadline: now + timeout + Self::WARM_UP, has_expired: false }
    }

    pub fn feed(&mut self, now: Duration) {
        (self.deadline, self.has_expired) = (now + self.timeout, false);
    }

    /// Whether it is time to start the stream again.
    pub fn expires(&mut self, now: Duration) -> bool {
        let is_due = now >= self.deadline;
        if is_due {
            (self.deadline, self.has_expired) = (now + self.timeout + Self::WARM_UP, true);
        }
        is_due
    }

    /// What to report while no buffer comes.
    pub fn reading(&self) -> Reading {
        if self.has_expired { Reading::NoSignal } else { Reading::Waiting }
    }
}

#[cfg(test)]
mod tests {
    use super::super::timing::{NTSC, PAL};
    use super::*;

    const TENTH: Duration = Duration::from_millis(100);
    const PAL_M: u64 = 0x100;

    /// Stand-ins for a norm: the card has lost the lines, or names no norm over a picture or none.
    const UNLOCKED: u64 = 1 << 32;
    const UNNAMED: u64 = 2 << 32;
    const BLANK: u64 = 3 << 32;

    /// Shows an NTSC card these norms, each for some tenths of a second; 0 is no signal. Returns
    /// the changes that it reports, and a letter for each tenth: picture, waiting or no signal.
    fn play(script: &[(u64, usize)]) -> (Vec<String>, String) {
        let mut detector = SignalDetector::new(Timing::norm(NTSC), Duration::ZERO);
        let (mut changes, mut states) = (Vec::new(), String::new());
        let norms = script.iter().flat_map(|&(norm, tenths)| vec![norm; tenths]);
        for (norm, now) in norms.zip((0..).map(|tenth| TENTH * tenth)) {
            let signal = match norm {
                0 => Signal::Absent,
                UNLOCKED => Signal::Unlocked,
                UNNAMED | BLANK => Signal::Unrecognized,
                _ => Signal::Present,
            };
            if detector.needs_pictures() {
                detector.note_picture(norm == BLANK);
            }
            let change = detector.update(InputStatus { signal, timing: Timing::norm(norm) }, now);
            changes.extend(change.map(|timing| timing.to_string()));
            states.push(match detector.blank(now) {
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
    fn a_card_that_names_no_norm_has_lost_its_signal_only_if_the_picture_is_blank() {
        assert_eq!(play(&[(UNNAMED, 50)]).1, "p".repeat(50), "a black-and-white camera");
        assert_eq!(play(&[(NTSC, 2), (BLANK, 7), (UNNAMED, 2)]).1, "pppppppnnpp");
        assert_eq!(play(&[(BLANK, 12), (NTSC, 1)]).1, "pppppwwwwwnnp");
    }

    #[test]
    fn a_shaky_tape_keeps_its_picture_and_its_norm_is_still_found() {
        for shake in [UNLOCKED, BLANK] {
            assert_eq!(play(&[(NTSC, 1), (shake, 4)].repeat(9)), (vec![], "p".repeat(45)));
            assert_eq!(play(&[(PAL, 1), (shake, 3)].repeat(9)).0, ["pal"]);
            assert_eq!(play(&[(PAL, 1), (shake, 30), (PAL, 1), (NTSC, 1)]).0, [""; 0]);
        }
        assert_eq!(play(&[(NTSC, 1), (UNLOCKED, 7), (NTSC, 1)]).1, "ppppppnnp");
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
        let expiries: Vec<u32> = (5..99).filter(|&tenth| watchdog.expires(TENTH * tenth)).collect();
        assert_eq!((expiries, watchdog.reading()), (vec![15, 55, 95], Reading::NoSignal));
    }
}
