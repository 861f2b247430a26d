//! The phase-locked frame clock, with its lock detector and flywheel.

use serde::Serialize;

use super::Seconds;

/// A reference pulse counts toward lock if it falls this close to the clock's own.
pub const WINDOW: Seconds = 0.004;

/// Pulses in a row inside the window that make a lock, and outside it that break one.
const TO_LOCK: i32 = 3;
const TO_UNLOCK: i32 = 2;

/// The share of a phase error that is corrected in one frame, and that goes into the rate. In lock
/// both are small, so that jitter is filtered and the rate is fit to flywheel on.
const PHASE_GAIN: f64 = 1.0 / 8.0;
const RATE_GAIN: f64 = 1.0 / 4096.0;
const ACQUIRING_GAIN: f64 = 1.0 / 2.0;

/// The most that one frame is stretched or shortened while the clock slews to a new phase.
const SLEW: f64 = 0.25;

/// How far from the standard's rate the clock can be pulled.
pub const PULL: f64 = 0.01;

/// How long the last good rate is kept before the internal clock takes over.
const FLYWHEEL: Seconds = 10.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum LockState {
    #[default]
    Internal,
    Acquiring,
    Locked,
    Flywheel,
}

pub struct FieldClock {
    nominal: Seconds,
    period: Seconds,
    next_frame: Seconds,
    state: LockState,
    /// Pulses in a row inside the window, or if negative, outside it.
    run: i32,
    last_pulse: Seconds,
}

impl FieldClock {
    pub fn new(frame: Seconds) -> Self {
        Self {
            nominal: frame,
            period: frame,
            next_frame: 0.0,
            state: LockState::Internal,
            run: 0,
            last_pulse: 0.0,
        }
    }

    pub fn state(&self) -> LockState {
        self.state
    }

    pub fn period(&self) -> Seconds {
        self.period
    }

    pub fn next_frame(&self) -> Seconds {
        self.next_frame
    }

    pub fn start(&mut self, first_frame: Seconds) {
        self.next_frame = first_frame;
    }

    /// Goes over to the internal clock at once, in the phase that it has.
    pub fn release(&mut self) {
        (self.state, self.period, self.run) = (LockState::Internal, self.nominal, 0);
    }

    pub fn skip(&mut self, frames: u64) {
        self.next_frame += frames as f64 * self.period;
    }

    /// Moves on a frame. `pulse` is when the reference marked the frame now beginning, if it did.
    /// `noise` says that some reference is sending pulses, though none fit to follow.
    pub fn tick(&mut self, pulse: Option<Seconds>, noise: bool) {
        let correction = match pulse {
            Some(pulse) => self.follow(pulse - self.next_frame),
            None => {
                self.coast(noise);
                0.0
            }
        };
        self.next_frame += self.period + correction;
    }

    fn follow(&mut self, error: Seconds) -> Seconds {
        let inside = error.abs() <= WINDOW;
        self.last_pulse = self.next_frame;
        self.run = if inside {
            (self.run.max(0) + 1).min(TO_LOCK)
        } else {
            (self.run.min(0) - 1).max(-TO_UNLOCK)
        };
        self.state = match self.state {
            LockState::Locked if self.run > -TO_UNLOCK => LockState::Locked,
            _ if self.run == TO_LOCK => LockState::Locked,
            _ => LockState::Acquiring,
        };
        if self.state == LockState::Locked {
            // A pulse outside the window may be a stray, so it counts for no more than its edge.
            let error = error.clamp(-WINDOW, WINDOW);
            let (fastest, slowest) = (self.nominal * (1.0 - PULL), self.nominal * (1.0 + PULL));
            self.period = (self.period + error * RATE_GAIN).clamp(fastest, slowest);
            return error * PHASE_GAIN;
        }
        let gain = if inside { ACQUIRING_GAIN } else { 1.0 };
        (error * gain).clamp(-SLEW * self.period, SLEW * self.period)
    }

    fn coast(&mut self, noise: bool) {
        self.run = 0;
        if self.state == LockState::Internal {
            return;
        }
        self.state = LockState::Flywheel;
        if !noise && self.next_frame - self.last_pulse > FLYWHEEL {
            self.release();
        }
    }
}
