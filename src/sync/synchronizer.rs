//! The frame synchronizer of one input: a short queue that slips whole frames, and counts them.
//!
//! Pictures only ever leave in the order in which they came. When none is ready the last one is
//! held, so motion can pause but never runs backward.

use std::collections::VecDeque;

use super::Seconds;
use super::clock::PULL;
use super::slack::SlackHistory;
use crate::signal::{Parity, Standard};

/// Frames of backlog beyond which the oldest are dropped at once.
const MOST_WAITING: usize = 3;

/// The most pictures that are taken from a source in one frame. A faster one drops the rest.
const MOST_RATE: f64 = 4.0;

const LATENCY_GAIN: f64 = 1.0 / 32.0;

pub struct Arrival<T> {
    pub picture: T,
    pub parity: Parity,
    /// When it was ready.
    pub time: Seconds,
    /// When the driver says that it was scanned. This jitters less, since no thread had to wake.
    pub stamp: Seconds,
    /// The source's own time from one picture to the next.
    pub period: Seconds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Shown,
    Skipped,
}

pub struct Synchronizer<T> {
    standard: &'static Standard,
    queue: VecDeque<Arrival<T>>,
    history: SlackHistory,
    /// How many pictures to move on by in each field of this frame.
    steps: [usize; 2],
    /// The source's pictures in one of the studio's frames.
    rate: f64,
    /// The fraction of a picture that a source of another rate has run ahead, once it runs.
    credit: Option<f64>,
    /// The usual time from a frame's stamp until it is ready.
    pub latency: Seconds,
    started: bool,
    is_reference: bool,
    pub dropped: u64,
    pub repeated: u64,
}

impl<T> Synchronizer<T> {
    pub fn new(standard: &'static Standard, capacity: usize) -> Self {
        Self::with_queue(standard, VecDeque::with_capacity(capacity))
    }

    /// Starts afresh for another source, and hands back the pictures of the last.
    pub fn restart(&mut self, skip: impl FnMut(Arrival<T>)) {
        self.queue.drain(..).for_each(skip);
        *self = Self::with_queue(self.standard, std::mem::take(&mut self.queue));
    }

    fn with_queue(standard: &'static Standard, queue: VecDeque<Arrival<T>>) -> Self {
        Self {
            standard,
            queue,
            history: SlackHistory::default(),
            steps: [0; 2],
            rate: 1.0,
            credit: None,
            latency: 0.0,
            started: false,
            is_reference: false,
            dropped: 0,
            repeated: 0,
        }
    }

    /// Queues a picture. If it begins a frame of a source that has the studio's frame rate, returns
    /// its pulse: when it would have been ready if delivery did not jitter.
    pub fn push(&mut self, mut arrival: Arrival<T>) -> Option<Seconds> {
        let pictures = arrival.parity.row_step() as f64;
        let is_pulse = self.begins_frame(&arrival) && self.pictures_per_frame(&arrival) == pictures;
        if is_pulse {
            let change = arrival.time - arrival.stamp - self.latency;
            // A driver's clock may wrap or jump, and then what was learned of it is no use.
            let jumped = change.abs() > self.standard.frame_seconds() || self.latency == 0.0;
            self.latency += if jumped { change } else { change * LATENCY_GAIN };
        }
        arrival.stamp += self.latency;
        let pulse = is_pulse.then_some(arrival.stamp);
        self.queue.push_back(arrival);
        pulse
    }

    /// The first picture of the next frame, if it has come. Its stamp is now its pulse.
    pub fn next_frame(&self) -> Option<&Arrival<T>> {
        self.queue.iter().find(|arrival| self.begins_frame(arrival))
    }

    /// Whether this frame's second field is still to come.
    pub fn awaits_field(&self) -> bool {
        self.steps[1] > 0 && self.queue.is_empty()
    }

    /// Decides what this frame shows. The reference need not have all of it yet, and has no slack
    /// to watch, since the studio's clock follows it.
    pub fn begin_frame(
        &mut self,
        now: Seconds,
        is_reference: bool,
        mut skip: impl FnMut(Arrival<T>),
    ) {
        // A second field whose first was lost, or that came too late for its own frame.
        while self.queue.front().is_some_and(|front| !self.begins_frame(front)) {
            self.queue.pop_front().into_iter().for_each(&mut skip);
        }
        let rate = self.queue.back().map_or(self.rate, |newest| self.pictures_per_frame(newest));
        // A fraction left from another rate could bring every new picture in the middle of a frame.
        if std::mem::replace(&mut self.rate, rate) != rate {
            self.credit = None;
        }
        let frame = (self.rate.round() as usize).max(1);
        // A new reference starts with no queue, so that the clock has little way to slew.
        let new_reference =
            !std::mem::replace(&mut self.is_reference, is_reference) && is_reference;
        let backlog =
            if self.started && !new_reference { (MOST_WAITING + 1) * frame } else { 2 * frame - 1 };
        while self.queue.len() > backlog {
            self.drop_frame(frame, &mut skip);
        }

        // Starting just short of a whole picture makes the first field show a new one.
        let fields = self.standard.fields_per_frame();
        let per_field = self.rate / fields as f64;
        let credit = self.credit.filter(|_| !is_reference).unwrap_or((1.0 - per_field).max(0.0));
        let reached = |field: usize| (credit + per_field * field.min(fields) as f64) as usize;
        let wanted = reached(fields);
        if self.queue.len() < if is_reference { 1 } else { wanted } {
            self.steps = [0; 2];
            self.repeated += u64::from(self.started);
            return self.history.restart();
        }

        if is_reference {
            self.history.restart();
        } else if let Some(last) = wanted.checked_sub(1) {
            let surplus = self.standard.frame_seconds() * (frame as f64 / self.rate).max(1.0);
            if self.history.can_spare(now - self.queue[last].time, surplus)
                && self.queue.len() >= wanted + frame
            {
                self.drop_frame(frame, &mut skip);
            }
        }
        self.steps = [reached(1), wanted - reached(1)];
        self.credit = Some((credit + self.rate).fract());
        self.started = true;
    }

    /// Hands out the picture for one field of the frame, if there is a new one.
    pub fn take(&mut self, field: usize, mut deal: impl FnMut(Fate, Arrival<T>)) {
        let in_turn = |front: &Arrival<T>| {
            [Parity::Whole, self.standard.scan.fields()[field]].contains(&front.parity)
        };
        for left in (0..self.steps[field]).rev() {
            if let Some(arrival) =
                self.queue.front().is_some_and(in_turn).then(|| self.queue.pop_front()).flatten()
            {
                deal(if left == 0 { Fate::Shown } else { Fate::Skipped }, arrival);
            }
        }
    }

    fn drop_frame(&mut self, pictures: usize, skip: &mut impl FnMut(Arrival<T>)) {
        for taken in 0..pictures {
            // A frame that lost its second field must not take the next one's first with it.
            let next_frame =
                |front: &Arrival<T>| front.parity != Parity::Whole && self.begins_frame(front);
            if taken == 0 || !self.queue.front().is_some_and(next_frame) {
                self.queue.pop_front().into_iter().for_each(&mut *skip);
            }
        }
        self.dropped += u64::from(self.started);
        self.history.restart();
    }

    fn begins_frame(&self, arrival: &Arrival<T>) -> bool {
        [Parity::Whole, self.standard.scan.fields()[0]].contains(&arrival.parity)
    }

    /// A rate close to a simple one counts as that one, so that the difference is slipped whole.
    fn pictures_per_frame(&self, arrival: &Arrival<T>) -> f64 {
        if arrival.parity != Parity::Whole {
            return 2.0;
        }
        let rate = (self.standard.frame_seconds() / arrival.period).clamp(0.01, MOST_RATE);
        [0.5, 1.0, 2.0]
            .into_iter()
            .find(|simple| (rate / simple - 1.0).abs() <= PULL)
            .unwrap_or(rate)
    }
}
