//! The frames that are with the card, and the thread that never lets it run out.
//!
//! A card with nothing new shows its last frame again, both fields, so that motion rocks back and
//! forth. When the studio is late, the feeder gives the card a still of the last field instead.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::clock::CardClock;
use super::driver::{Event, Frame, Outcome, Output};
use super::watchdog::{WAIT, Watchdog, gone};
use crate::devices::Playout;
use crate::fault::{Fault, Result};
use crate::signal::Parity;

/// Frames that the studio may be ahead by. This bounds the delay, whatever the studio does.
pub const SPARE_FRAMES: usize = 5;

/// Shared by the writer and the feeder. The driver's threads never take its lock.
pub struct Queue {
    state: Mutex<State>,
    /// Signalled when a frame comes free, or the card fails.
    changed: Condvar,
    output: Output,
    /// The field of a frame that is scanned last.
    later: Parity,
}

#[derive(Default)]
struct State {
    /// Used in turn, so that one is not written on just after the card has let go of it.
    free: VecDeque<Frame>,
    /// Each with its slot, oldest first.
    scheduled: VecDeque<(Frame, u64)>,
    next_slot: u64,
    /// Frames before this slot were scheduled before the last allowance for lateness.
    allowed_until: u64,
    /// Whether the studio has sent a frame. The black before that is not a repeat.
    begun: bool,
    closing: bool,
    fault: Option<Fault>,
    playout: Playout,
}

impl Queue {
    /// Starts the card on the first `needed` of `frames`, which are black.
    pub fn start(output: Output, frames: Vec<Frame>, needed: usize, later: Parity) -> Result<Self> {
        let mut state = State { free: frames.into(), ..State::default() };
        state.playout.needed = needed;
        state.playout.genlocked = output.is_genlocked();
        for frame in state.free.split_off(state.free.len() - needed) {
            state.schedule(&output, frame)?;
        }
        output.start()?;
        Ok(Self { state: Mutex::new(state), changed: Condvar::new(), output, later })
    }

    pub fn playout(&self) -> Playout {
        let state = self.lock();
        Playout { queued: state.scheduled.len(), ..state.playout }
    }

    /// A frame to fill. If none comes free soon, the frame that it was for counts as dropped.
    pub fn take(&self) -> Result<Option<Frame>> {
        let mut state = self.wait_while(self.lock(), WAIT, |state| state.free.is_empty());
        state.check()?;
        let frame = state.free.pop_front();
        state.playout.dropped += u64::from(frame.is_none());
        Ok(frame)
    }

    pub fn play(&self, frame: Frame) -> Result<()> {
        let mut state = self.lock();
        state.check()?;
        state.begun = true;
        state.schedule(&self.output, frame)
    }

    /// Waits until the card has shown all that it has.
    pub fn play_out(&self) -> Result<()> {
        let mut state = self.lock();
        state.closing = true;
        self.wait_while(state, Watchdog::TIMEOUT, |state| !state.scheduled.is_empty()).check()
    }

    /// Stops the card, after which [`Queue::feed`] returns.
    pub fn stop(&self) {
        self.lock().closing = true;
        self.output.stop();
    }

    /// The feeder's thread.
    pub fn feed(&self) {
        if let Err(fault) = self.feed_until_stopped() {
            self.lock().fault = Some(fault);
            self.changed.notify_all();
        }
    }

    fn feed_until_stopped(&self) -> Result<()> {
        let (mut watchdog, mut clock) = (Watchdog::default(), CardClock::default());
        loop {
            let (outcome, ended, heard) = match self.output.events.recv_timeout(WAIT) {
                Ok(Event::Completed { outcome, ended, heard }) => (outcome, ended, heard),
                Ok(Event::Stopped) => return Err(gone()),
                Err(_) => {
                    watchdog.waited()?;
                    continue;
                }
            };
            watchdog.heard();
            let genlocked = self.output.is_genlocked();
            let mut state = self.lock();
            state.playout.genlocked = genlocked;
            if outcome != Outcome::NeverShown {
                // As one frame ends, the next begins.
                state.playout.last_frame = Some(clock.host_time(ended, heard));
            }
            state.complete(outcome);
            if !state.closing && state.scheduled.len() < state.playout.needed {
                state.schedule_still(&self.output, self.later)?;
            }
            self.changed.notify_all();
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while<'a>(
        &self,
        state: MutexGuard<'a, State>,
        timeout: Duration,
        condition: impl Fn(&State) -> bool,
    ) -> MutexGuard<'a, State> {
        let waiting = |state: &mut State| state.fault.is_none() && condition(state);
        let woken = self.changed.wait_timeout_while(state, timeout, waiting);
        woken.unwrap_or_else(PoisonError::into_inner).0
    }
}

impl State {
    fn check(&self) -> Result<()> {
        self.fault.clone().map_or(Ok(()), Err)
    }

    fn schedule(&mut self, output: &Output, frame: Frame) -> Result<()> {
        // If the whole machine stalled, the card has gone on without us.
        let slot = output.slot().map_or(0, |on_air| on_air + 1).max(self.next_slot);
        self.count_repeats(slot - self.next_slot);
        output.schedule(&frame, slot)?;
        self.scheduled.push_back((frame, slot));
        self.next_slot = slot + 1;
        Ok(())
    }

    fn schedule_still(&mut self, output: &Output, later: Parity) -> Result<()> {
        let Some((newest, _)) = self.scheduled.back() else { return Ok(()) };
        let Some(mut still) = self.free.pop_front() else { return Ok(()) };
        let step = later.row_step();
        let lines = newest.rows().skip(later.first_row()).step_by(step);
        let doubled = lines.flat_map(|line| std::iter::repeat_n(line, step));
        still.rows_mut().zip(doubled).for_each(|(row, line)| row.copy_from_slice(line));
        self.count_repeats(1);
        self.schedule(output, still)
    }

    fn complete(&mut self, outcome: Outcome) {
        let Some((mut frame, slot)) = self.scheduled.pop_front() else { return };
        frame.sound.clear();
        self.free.push_back(frame);
        match outcome {
            Outcome::Shown => {}
            Outcome::NeverShown => self.playout.dropped += u64::from(self.begun),
            Outcome::ShownLate => {
                self.count_repeats(1);
                // Those behind it are late too, and one empty slot makes up for them all.
                if slot >= self.allowed_until {
                    self.next_slot += 1;
                    self.allowed_until = self.next_slot;
                }
            }
        }
    }

    fn count_repeats(&mut self, frames: u64) {
        self.playout.repeated += if self.begun { frames } else { 0 };
    }
}
