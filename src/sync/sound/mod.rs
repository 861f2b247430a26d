//! The synchronizer for sound. It takes samples by one clock and gives them by another, with no
//! slip: where a picture drops a frame, sound plays a few parts in a million faster.

#[cfg(test)]
mod tests;

use super::Seconds;
use super::playhead::{Observation, Playhead, Servo, Stretch};
use crate::signal::{Sinc, Sound, Tape};

const RATE: f64 = Sound::RATE as f64;

/// Gentle, since a change of speed is a change of pitch: at the very most, five cents.
const SERVO: Servo = Servo {
    rate: RATE,
    headroom: 0.003,
    most_margin: 0.06,
    shortest_memory: 4.0,
    steering: 3.0,
    most_slew: 0.003,
    tolerance: -0.05..0.05,
};

/// Silent turns at the start, in which it learns how unevenly the sound comes.
const SETTLING: u32 = 4;

/// With nothing new for this long, the sound has stopped and is not just late.
const OUTAGE: Seconds = 0.25;

/// A burst comes about this much after its last sample, by way of USB and a thread.
const BURST_JITTER: Seconds = 0.002;

/// The wanted delay is measured with jitter, and is averaged over this long.
const SMOOTHING: Seconds = 1.0;

/// Only `new` allocates.
pub struct SoundSync {
    tapes: Vec<Tape>,
    sinc: Sinc,
    playhead: Playhead,
    /// The time of the next sample to be recorded.
    end_time: Seconds,
    /// Sound from before this time would have arrived, even at the worst moment between two bursts.
    sure_until: Seconds,
    most_delay: Seconds,
    wanted_delay: Seconds,
    settling: u32,
    stretch: Option<Stretch>,
    gaps: u64,
}

impl SoundSync {
    pub fn new(channels: usize, most_delay: Seconds) -> Self {
        let length = ((most_delay + 2.0 * OUTAGE) * RATE) as usize;
        Self {
            tapes: (0..channels).map(|_| Tape::new(length)).collect(),
            sinc: Sinc::new(1.0),
            playhead: Playhead::new(&SERVO),
            end_time: f64::NEG_INFINITY,
            sure_until: f64::INFINITY,
            most_delay,
            wanted_delay: 0.0,
            settling: SETTLING,
            stretch: None,
            gaps: 0,
        }
    }

    pub fn channels(&self) -> usize {
        self.tapes.len()
    }

    /// Says that sound comes in bursts of this length, and that all which had come by `now` has been
    /// recorded. That may be well before the next turn's time, as for a frame's second field.
    pub fn expect_bursts(&mut self, length: Seconds, now: Seconds) {
        self.sure_until = now - length - BURST_JITTER;
    }

    /// Takes samples with their channels interleaved, and the time of the first.
    pub fn record(&mut self, time: Seconds, samples: &[f32]) {
        let channels = self.channels();
        for (channel, tape) in self.tapes.iter_mut().enumerate() {
            samples.iter().skip(channel).step_by(channels).for_each(|&it| tape.record(it));
        }
        self.end_time = time + (samples.len() / channels) as f64 / RATE;
    }

    /// Moves on to the `count` samples that begin at `time`. They are those of `delay` earlier, or
    /// else the newest that are sure to have arrived.
    pub fn advance(&mut self, time: Seconds, count: usize, delay: Seconds) {
        let (seconds, delay) = (count as f64 / RATE, delay.clamp(0.0, self.most_delay));
        let before = self.stretch.take();
        if time - self.end_time > OUTAGE {
            self.playhead.lose_track();
            self.settling = SETTLING;
            return;
        }
        let change = delay - self.wanted_delay;
        let is_jitter = self.settling == 0 && SERVO.tolerance.contains(&change);
        self.wanted_delay += if is_jitter { change * seconds / SMOOTHING } else { change };
        if before.is_none() {
            self.playhead.lift();
        }

        let recorded = self.tapes[0].recorded() as f64;
        let observation = Observation {
            clock: recorded + (time - self.end_time) * RATE,
            newest: recorded - Sinc::REACH as f64 - 3.0,
            least_margin: (time - self.sure_until).max(0.0),
        };
        let stretch = self.playhead.advance(observation, seconds, count, self.wanted_delay);
        self.gaps += u64::from(stretch.is_broken && before.is_some_and(|it| !it.is_broken));
        self.stretch = (self.settling == 0).then_some(stretch);
        self.settling = self.settling.saturating_sub(1);
    }

    /// One of the samples that it has moved on to.
    pub fn sample(&self, channel: usize, index: usize) -> f32 {
        self.stretch.map_or(0.0, |stretch| self.sinc.read(&self.tapes[channel], stretch.at(index)))
    }

    pub fn is_playing(&self) -> bool {
        self.stretch.is_some()
    }

    /// How often the sound has run dry or jumped.
    pub fn gaps(&self) -> u64 {
        self.gaps
    }

    pub fn delay(&self) -> Seconds {
        self.playhead.delay()
    }

    /// How much faster the sound comes than it goes, as a share.
    pub fn drift(&self) -> f64 {
        self.playhead.drift()
    }
}
