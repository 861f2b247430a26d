//! Puts the selector, the clock and the inputs' synchronizers together, field by field.

use super::clock::{FieldClock, LockState, WINDOW};
use super::selector::Selector;
use super::synchronizer::{Arrival, Fate, Synchronizer};
use super::{Reference, Seconds};
use crate::signal::Standard;

/// How long past its time a field waits for the reference, in frames. More than a half, so that a
/// tape's phase may jump by any amount without a frame being lost.
const LONGEST_WAIT: f64 = 0.625;

/// Frames behind time at which the studio stops trying to catch up.
const MOST_BEHIND: f64 = 4.0;

/// Paces the studio, and holds the pictures of its live inputs. `T` is a picture.
/// Only `new` allocates.
pub struct Genlock<T> {
    standard: &'static Standard,
    clock: FieldClock,
    selector: Selector,
    inputs: Vec<Synchronizer<T>>,
    reference: Option<Reference>,
    /// The latest that there has been, at whose rate the clock may still be running.
    last_followed: Option<Reference>,
    /// Whether the reference for the next frame has been selected.
    committed: bool,
    number: u64,
    /// The number of its first field.
    first: u64,
    /// When the present frame was due, or when its picture came if that was later.
    frame_due: Seconds,
}

/// What became of the studio's time as a field began.
pub struct FieldTiming {
    pub number: u64,
    /// When it must be finished.
    pub deadline: Seconds,
    /// Fields that were never rendered, because the studio had fallen too far behind.
    pub missed: u64,
}

impl<T> Genlock<T> {
    /// Each input holds up to `capacity` pictures. `priorities` has the best reference first.
    pub fn new(
        standard: &'static Standard,
        inputs: usize,
        capacity: usize,
        priorities: &[Reference],
    ) -> Self {
        let frame = standard.frame_seconds();
        Self {
            standard,
            clock: FieldClock::new(frame),
            selector: Selector::new(priorities, frame),
            inputs: (0..inputs).map(|_| Synchronizer::new(standard, capacity)).collect(),
            reference: None,
            last_followed: None,
            committed: false,
            number: 0,
            first: 0,
            frame_due: 0.0,
        }
    }

    /// For one that takes over from another. The field of this number must begin a frame.
    pub fn count_from(&mut self, first: u64) {
        (self.first, self.number) = (first, first);
    }

    /// Call it between two frames. No source may be listed twice.
    pub fn set_priorities(&mut self, priorities: &[Reference]) {
        self.selector.set_priorities(priorities);
        if self.last_followed.is_some_and(|reference| !priorities.contains(&reference)) {
            self.let_go();
        }
    }

    /// Call it between two frames, when a port is unplugged or changed. `skip` gets the pictures
    /// that an input had waiting.
    pub fn forget(&mut self, port: Reference, skip: impl FnMut(Arrival<T>)) {
        if let Reference::Input(input) = port {
            self.inputs[input].restart(skip);
        }
        self.selector.forget(port);
        if self.last_followed == Some(port) {
            self.let_go();
        }
    }

    /// A reference that was taken away on purpose is not coming back, so there is no flywheel.
    fn let_go(&mut self) {
        (self.reference, self.last_followed) = (None, None);
        self.clock.release();
    }

    pub fn state(&self) -> LockState {
        self.clock.state()
    }

    pub fn reference(&self) -> Option<Reference> {
        self.reference
    }

    /// The number of the next field.
    #[cfg(test)]
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Frames that an input has dropped and repeated to stay in step.
    pub fn slips(&self, input: usize) -> (u64, u64) {
        (self.inputs[input].dropped, self.inputs[input].repeated)
    }

    /// When the scan began of a picture that has been dealt with this stamp.
    pub fn scanned(&self, input: usize, stamp: Seconds) -> Seconds {
        stamp - self.inputs[input].latency
    }

    pub fn arrive(&mut self, input: usize, arrival: Arrival<T>) {
        if let Some(pulse) = self.inputs[input].push(arrival) {
            self.selector.pulse(Reference::Input(input), pulse);
        }
    }

    /// Tells when an output card last began a frame. It may be told the same again.
    pub fn pulse(&mut self, reference: Reference, time: Seconds) {
        self.selector.pulse(reference, time);
    }

    /// When the next field should begin, as things stand. Ask again when a picture arrives.
    pub fn due(&mut self, now: Seconds) -> Seconds {
        let frame = self.clock.period();
        // A reference is kept for the whole frame, or giving up on it would make that frame late.
        if self.begins_frame() && !(self.committed && self.reference.is_some()) {
            self.reference = self.selector.select(now);
            self.last_followed = self.reference.or(self.last_followed);
            self.committed = true;
        }
        let expected = match self.begins_frame() {
            _ if self.number == self.first => return now,
            true => self.clock.next_frame(),
            false => self.frame_due + frame / 2.0,
        };
        match self.reference {
            Some(Reference::Input(input)) if self.begins_frame() => {
                match self.inputs[input].next_frame() {
                    Some(_) if self.state() == LockState::Locked => expected - WINDOW,
                    // Until then an early picture waits for the clock, so the output never jumps.
                    Some(_) => expected,
                    None => expected + frame * LONGEST_WAIT,
                }
            }
            Some(Reference::Input(input)) if self.inputs[input].awaits_field() => {
                expected + frame * LONGEST_WAIT / 2.0
            }
            Some(Reference::Input(_)) => self.frame_due.min(now),
            _ => expected,
        }
    }

    /// Begins the field that is due. `deal` gets each picture that leaves an input's queue.
    pub fn begin_field(
        &mut self,
        now: Seconds,
        mut deal: impl FnMut(usize, Fate, Arrival<T>),
    ) -> FieldTiming {
        let fields = self.standard.fields_per_frame();
        let field = self.number as usize % fields;
        let mut missed = 0;
        if field == 0 {
            for (index, input) in self.inputs.iter_mut().enumerate() {
                let is_reference = self.reference == Some(Reference::Input(index));
                input.begin_frame(now, is_reference, |arrival| deal(index, Fate::Skipped, arrival));
            }
            missed = self.tick(now) * fields as u64;
        }
        for (index, input) in self.inputs.iter_mut().enumerate() {
            input.take(field, |fate, arrival| deal(index, fate, arrival));
        }
        self.number += 1;
        self.committed = false;
        let deadline = self.frame_due + self.clock.period() * (field + 1) as f64 / fields as f64;
        FieldTiming { number: self.number - 1, deadline, missed }
    }

    /// Moves the clock on by a frame. Returns how many whole frames it had to leave out.
    fn tick(&mut self, now: Seconds) -> u64 {
        let frame = self.clock.period();
        let pulse = match self.reference {
            Some(Reference::Input(input)) => {
                self.inputs[input].next_frame().map(|frame| frame.stamp)
            }
            // A card's pulses carry no picture, so any will do. Half a frame off them is safest.
            Some(card) => self.selector.last_pulse(card).map(|pulse| {
                let target = pulse + frame / 2.0;
                target + ((self.clock.next_frame() - target) / frame).round() * frame
            }),
            None => None,
        };
        let behind = (now - self.clock.next_frame()) / frame;
        let missed =
            if self.number > self.first && behind > MOST_BEHIND { behind as u64 } else { 0 };
        if self.number == self.first {
            let input_pulse = pulse.filter(|_| matches!(self.reference, Some(Reference::Input(_))));
            self.clock.start(input_pulse.unwrap_or(now).max(now - frame));
        }
        self.clock.skip(missed);

        let on_time = self.clock.next_frame();
        self.frame_due = match self.reference {
            _ if self.number == self.first => now,
            Some(Reference::Input(input)) => {
                let picture = self.inputs[input].next_frame();
                picture.map_or(on_time + frame * LONGEST_WAIT, |picture| picture.time.max(on_time))
            }
            _ => on_time,
        };
        self.clock.tick(pulse, self.selector.hears_anything(now));
        missed
    }

    /// Whether the next field is the first of a frame.
    pub fn begins_frame(&self) -> bool {
        self.number.is_multiple_of(self.standard.fields_per_frame() as u64)
    }
}
