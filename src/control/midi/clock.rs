//! Follows MIDI clock: a straight line through its last pulses takes the jitter out of them.

use std::collections::VecDeque;

use super::{Event, PortId, Seconds};
use crate::signal::Beat;

pub const PULSES_PER_BEAT: usize = 24;

/// A longer silence is a break in the clock, and no tempo. It would be 10 beats a minute.
const BREAK: Seconds = 0.25;

/// 1,250 beats a minute.
const SHORTEST_PERIOD: Seconds = 0.002;

/// Where the music was at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Tempo {
    pub time: Seconds,
    pub beat: Beat,
}

#[derive(Default)]
pub struct Clock {
    /// The port that is followed, and when it was last heard.
    leader: Option<(PortId, Seconds)>,
    pulses: VecDeque<Seconds>,
    period: Option<Seconds>,
    /// The number of the next pulse.
    count: u64,
    stopped: bool,
}

impl Clock {
    pub fn hear(&mut self, port: PortId, time: Seconds, event: Event) -> Option<Tempo> {
        if self.leader.is_some_and(|(leader, last)| leader != port && time - last < BREAK) {
            return None;
        }
        match event {
            Event::Clock => {
                self.leader = Some((port, time));
                return self.pulse(time);
            }
            Event::Start => (self.count, self.stopped) = (0, false),
            Event::Continue => self.stopped = false,
            Event::Stop => self.stopped = true,
            Event::Position(sixteenths) => self.count = u64::from(sixteenths) * 6,
            _ => return None,
        }
        Some(self.tempo(time, 0.0))
    }

    /// Whether pulses are still coming.
    pub fn is_running(&self, time: Seconds) -> bool {
        !self.stopped && self.leader.is_some_and(|(_, last)| time - last < BREAK)
    }

    fn pulse(&mut self, time: Seconds) -> Option<Tempo> {
        if self.pulses.back().is_some_and(|last| time - last > BREAK) {
            self.pulses.clear();
        } else if self.pulses.len() > PULSES_PER_BEAT {
            self.pulses.pop_front();
        }
        self.pulses.push_back(time);

        let count = self.pulses.len() as f64;
        let (middle, mean) = ((count - 1.0) / 2.0, self.pulses.iter().sum::<f64>() / count);
        if count > 1.0 {
            let moment = |(index, time): (usize, &f64)| (index as f64 - middle) * (time - mean);
            let moment: f64 = self.pulses.iter().enumerate().map(moment).sum();
            self.period = Some((moment * 12.0 / (count.powi(3) - count)).max(SHORTEST_PERIOD));
        }
        if self.stopped {
            return None;
        }
        let per_second =
            self.period.map_or(Beat::START.per_second, |it| (it * PULSES_PER_BEAT as f64).recip());
        let tempo = self.tempo(mean + middle * self.period.unwrap_or(0.0), per_second);
        self.count += 1;
        Some(tempo)
    }

    fn tempo(&self, time: Seconds, per_second: f64) -> Tempo {
        let position = self.count as f64 / PULSES_PER_BEAT as f64;
        Tempo { time, beat: Beat { position, per_second } }
    }
}
