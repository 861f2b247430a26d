//! The field thread: waits until each field is due, and has the pipeline make it.
//!
//! It never allocates, frees, locks, logs or does I/O.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use super::driver::{LiveDriver, now};
use crate::engine::{Slot, Slots};
use crate::studio::pipeline::Pipeline;
use crate::studio::ports::PortMeters;
use crate::sync::{Reference, Seconds};

/// How long the first field waits for inputs to show something.
const PREROLL: Seconds = 3.0;

pub struct FieldThread {
    pub pipeline: Pipeline,
    pub driver: LiveDriver,
    /// Where the outputs' threads tell how their cards are keeping time.
    pub outputs: Slots<Arc<PortMeters>>,
}

impl FieldThread {
    pub fn run(&mut self, length: Option<u64>, stop: &AtomicBool) {
        self.driver.overload.watchdog.drawing.add_current();
        self.driver.inputs.listen();
        self.preroll(stop);
        while !self.pipeline.is_done(length, stop.load(Relaxed)) {
            self.wait_until_due();
            let Ok(_) = self.pipeline.make_field(&mut self.driver);
        }
    }

    /// For the changes that come after the last field, which nobody sees and no take holds.
    pub fn apply_changes(&mut self) {
        self.driver.inbox.apply(self.pipeline.engine_mut(), |_| ());
    }

    /// Waits for first pictures, so that a recording does not begin with black.
    fn preroll(&self, stop: &AtomicBool) {
        let give_up = now() + PREROLL;
        while self.driver.inputs.are_starting() && now() < give_up && !stop.load(Relaxed) {
            self.driver.inputs.drop_stale_pictures();
            thread::park_timeout(Duration::from_millis(5));
        }
    }

    fn wait_until_due(&mut self) {
        loop {
            self.driver.inputs.collect();
            self.follow_outputs();
            let now = now();
            let wait = self.driver.inputs.genlock.due(now) - now;
            if wait <= 0.0 {
                return;
            }
            self.driver.overload.wait();
            thread::park_timeout(Duration::from_secs_f64(wait));
        }
    }

    /// Passes the genlock the pulses of output cards, and the sound their delay.
    fn follow_outputs(&mut self) {
        let genlock = &mut self.driver.inputs.genlock;
        let pulse = |output: &Arc<PortMeters>| {
            Some(output.last_frame.get() as f64 / 1e9).filter(|&time| time > 0.0)
        };
        for (Slot(slot), output) in self.outputs.iter() {
            pulse(output).into_iter().for_each(|time| genlock.pulse(Reference::Output(slot), time));
        }
        let running = || self.outputs.values().filter(|output| output.is_running());
        if let Some(time) = running().find(|output| output.genlocked.load(Relaxed)).and_then(pulse)
        {
            genlock.pulse(Reference::Station, time);
        }
        let delay = running().map(|output| output.air_delay.load()).find(|&delay| delay > 0.0);
        self.driver.sound.match_picture_delay(delay.unwrap_or(0.0));
    }
}
