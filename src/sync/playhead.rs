//! Which stretch of a tape to play next, when the tape is recorded by another clock than the
//! player's: the newest that is sure to have arrived.
//!
//! Each turn brings an observation of the recorder's time, give or take the jitter of USB and of
//! both threads. A line fitted to those gives the recorder's speed, and the worst recent shortfall
//! from the line gives the margin to keep behind it. A recorder that is known to deliver in bursts
//! gets a margin of one burst from the start, since its worst shortfall may not be seen for minutes.
//!
//! Either clock can lose time all at once, as when a card runs dry or the studio misses frames. Such
//! a break moves the line and leaves its slope alone, or sound would go out of tune under load.

use std::ops::Range;

use super::Seconds;

/// The fit's memory grows to this, to hold the speed steady.
const LONGEST_MEMORY: Seconds = 30.0;

/// An Uno's ceramic resonator is within 0.5%, and a video tape may pull the raster by 1%.
const MOST_DRIFT: f64 = 0.02;

/// An observation this far from the line is always a stray, and is left out of the fit.
const MOST_JITTER: Seconds = 0.03;

/// A nearer one is a stray if it is out by `STRAY_RATIO` times the mean jitter, and `LEAST_JITTER` more.
const STRAY_RATIO: f64 = 4.0;
const LEAST_JITTER: Seconds = 0.001;

/// The mean jitter is not trusted until it is the mean of this many observations.
const FEWEST_OBSERVATIONS: f64 = 8.0;

/// This many strays in a row are a break in time, and the fit starts again.
const MOST_STRAYS: u32 = 8;

const FIRST_MARGIN: Seconds = 0.004;
const MARGIN_DECAY: Seconds = 20.0;

/// How a playhead follows one kind of tape.
pub struct Servo {
    /// Positions on the tape in a second, by the recorder's own clock.
    pub rate: f64,
    /// Kept in hand for jitter worse than any yet seen.
    pub headroom: Seconds,
    /// The most that is kept in hand for jitter, on top of an observation's `least_margin`.
    pub most_margin: Seconds,
    /// The fit's first memory. A short one finds the speed sooner, and wavers more meanwhile.
    pub shortest_memory: Seconds,
    /// The time over which an error is made up, and the most that the speed changes by to do so.
    pub steering: Seconds,
    pub most_slew: f64,
    /// How far behind its place it may be. Outside this it jumps.
    pub tolerance: Range<Seconds>,
}

/// Positions on the tape as a turn begins.
#[derive(Clone, Copy)]
pub struct Observation {
    /// Where the recorder is by now, as nearly as is known.
    pub clock: f64,
    /// What has arrived.
    pub newest: f64,
    /// How far `newest` is known to trail `clock` at times, whether or not that has been seen yet.
    pub least_margin: Seconds,
}

/// Where on the tape the steps of one turn fall.
#[derive(Clone, Copy)]
pub struct Stretch {
    start: f64,
    per_step: f64,
    /// Where it must wait, if the tape runs out.
    limit: f64,
    /// Whether it does not follow on from the last, or has to wait.
    pub is_broken: bool,
}

impl Stretch {
    pub fn at(&self, step: usize) -> f64 {
        (self.start + step as f64 * self.per_step).min(self.limit)
    }
}

pub struct Playhead {
    servo: &'static Servo,
    position: f64,
    drift: f64,
    fit: Option<Fit>,
    delay: Seconds,
}

struct Fit {
    /// Where the recorder should be as the next turn begins.
    expected: f64,
    /// In turns.
    memory: f64,
    /// How many observations the line has been fitted to, and their mean distance from it.
    observations: f64,
    jitter: Seconds,
    margin: Seconds,
    strays: u32,
}

impl Playhead {
    pub fn new(servo: &'static Servo) -> Self {
        Self { servo, position: 0.0, drift: 0.0, fit: None, delay: 0.0 }
    }

    /// The recorder's time has had a break in it.
    pub fn lose_track(&mut self) {
        self.fit = None;
    }

    /// Makes the next turn begin at its proper place, however near or far that is.
    pub fn lift(&mut self) {
        self.position = f64::NEG_INFINITY;
    }

    /// How much faster than the player the recorder runs, as a share.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// How far behind the recorder it aims to be.
    pub fn delay(&self) -> Seconds {
        self.delay
    }

    /// Takes a turn of so many `seconds` and `steps`, at least `least_delay` behind the recorder.
    pub fn advance(
        &mut self,
        observation: Observation,
        seconds: Seconds,
        steps: usize,
        least_delay: Seconds,
    ) -> Stretch {
        let (servo, nominal) = (self.servo, seconds * self.servo.rate);
        let fresh = |margin| Fit::new(observation.clock, servo.shortest_memory / seconds, margin);
        let fit = self.fit.get_or_insert_with(|| fresh(FIRST_MARGIN));
        if fit.strays == MOST_STRAYS {
            *fit = fresh(fit.margin);
        }
        self.drift += fit.correct(servo, observation, seconds) / nominal;
        self.drift = self.drift.clamp(-MOST_DRIFT, MOST_DRIFT);

        let length = nominal * (1.0 + self.drift);
        self.delay = least_delay.max(length / servo.rate + fit.margin + servo.headroom);
        let place = (fit.expected - self.delay * servo.rate).min(observation.newest - length);
        fit.expected += length;

        let jumps = !servo.tolerance.contains(&((place - self.position) / servo.rate));
        let start = if jumps { place } else { self.position };
        let most_slew = servo.most_slew * length;
        let run =
            length + ((place - start) * seconds / servo.steering).clamp(-most_slew, most_slew);
        // Two positions past the newest, a curve through them has settled on the last.
        let limit = observation.newest + 2.0;
        let is_broken = jumps || start + run > limit;
        let stretch = Stretch { start, per_step: run / steps as f64, limit, is_broken };
        self.position = stretch.at(steps);
        stretch
    }
}

impl Fit {
    fn new(expected: f64, memory: f64, margin: Seconds) -> Self {
        Self { expected, memory, observations: 0.0, jitter: 0.0, margin, strays: 0 }
    }

    /// Takes an observation. Returns the change in the line's slope, for a turn.
    fn correct(&mut self, servo: &Servo, observation: Observation, seconds: Seconds) -> f64 {
        let error = (observation.clock - self.expected) / servo.rate;
        let is_stray = error.abs() > self.most_error();
        self.strays = if is_stray { self.strays + 1 } else { 0 };
        let slope = if is_stray { 0.0 } else { self.follow(error, servo, seconds) };
        // A stray that is merely late may come again, so the margin allows for it.
        if error.abs() <= MOST_JITTER {
            let least = observation.least_margin;
            let shortfall = (self.expected - observation.newest) / servo.rate;
            let shortfall = shortfall.clamp(least, least + servo.most_margin);
            self.margin = shortfall.max(self.margin * (1.0 - seconds / MARGIN_DECAY));
        }
        slope
    }

    fn most_error(&self) -> Seconds {
        if self.observations < FEWEST_OBSERVATIONS {
            return MOST_JITTER;
        }
        (LEAST_JITTER + STRAY_RATIO * self.jitter).min(MOST_JITTER)
    }

    /// One step of a recursive least-squares line. Returns the change in its slope, for a turn.
    fn follow(&mut self, error: Seconds, servo: &Servo, seconds: Seconds) -> f64 {
        self.observations += 1.0;
        self.memory = (self.memory + 1.0).min(LONGEST_MEMORY / seconds);
        let weight = (self.memory * (self.memory + 1.0)).recip();
        let (line_gain, mean_gain) =
            (weight * (4.0 * self.memory - 2.0), self.observations.recip());
        // A new line has been drawn through a single observation, whose jitter would be taken for
        // speed. So it keeps its slope until a plain mean has placed it as well as the fit can.
        let is_placed = line_gain >= mean_gain;
        let gain = line_gain.max(mean_gain);
        self.expected += error * servo.rate * gain;
        self.jitter += (error.abs() - self.jitter) * gain;
        if is_placed { error * servo.rate * weight * 6.0 } else { 0.0 }
    }
}
