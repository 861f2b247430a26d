//! The field thread: waits until each field is due, and has the pipeline make it.
//!
//! It never allocates, frees, locks, logs or does I/O.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{mem, thread};

use super::driver::{LiveDriver, now};
use super::rig_changes::{RigChange, RigInbox};
use crate::engine::Slot;
use crate::studio::pipeline::Pipeline;
use crate::studio::ports::PortMeters;
use crate::sync::{Reference, Seconds};

/// How long the first field waits for inputs to show something.
const PREROLL: Seconds = 3.0;

pub struct FieldThread {
    pub pipeline: Pipeline,
    pub driver: LiveDriver,
    pub rig: RigInbox,
}

impl FieldThread {
    pub fn run(&mut self, length: Option<u64>, stop: &AtomicBool) {
        self.driver.overload.watchdog.drawing.add_current();
        self.driver.inputs.listen();
        self.preroll(stop);
        while !self.pipeline.is_done(length, stop.load(Relaxed)) {
            self.change_rig();
            self.wait_until_due();
            let Ok(_) = self.pipeline.make_field(&mut self.driver);
        }
    }

    /// For the changes that come after the last field, which nobody sees and no take holds.
    pub fn apply_changes(&mut self) {
        self.driver.inbox.apply(self.pipeline.engine_mut(), None, |_| ());
    }

    /// Ports change only between frames, so that none gets or gives half of one.
    fn change_rig(&mut self) {
        let Self { pipeline, driver, rig } = self;
        let next = pipeline.next_field();
        // Any even field may begin a frame in the new standard, once its schedule has come.
        let may_change_standard =
            next.number.is_multiple_of(2) && driver.inbox.waits_to_leave(next.standard);
        if !next.begins_frame() {
            return;
        }
        rig.serve(may_change_standard, |changes| {
            changes.iter_mut().for_each(|change| make(change, next.number, pipeline, driver));
            driver.tracer.rig_change(next.number);
        });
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
        let outputs = || self.pipeline.outputs.outlets().map(|(slot, it)| (slot, &*it.meters));
        let pulse = |output: &PortMeters| {
            Some(output.last_frame.get() as f64 / 1e9).filter(|&time| time > 0.0)
        };
        for (Slot(slot), output) in outputs() {
            pulse(output).into_iter().for_each(|time| genlock.pulse(Reference::Output(slot), time));
        }
        let running = || outputs().map(|(_, output)| output).filter(|output| output.is_running());
        if let Some(time) = running().find(|output| output.genlocked.load(Relaxed)).and_then(pulse)
        {
            genlock.pulse(Reference::Station, time);
        }
        let delay = running().map(|output| output.air_delay.load()).find(|&delay| delay > 0.0);
        self.driver.sound.match_picture_delay(delay.unwrap_or(0.0));
    }
}

/// Leaves in `change` whatever it has replaced. `field` is the number of the next.
fn make(change: &mut RigChange, field: u64, pipeline: &mut Pipeline, driver: &mut LiveDriver) {
    match change {
        RigChange::Input(slot, input) => driver.inputs.swap(*slot, input),
        RigChange::Output(slot, output) => {
            pipeline.outputs.swap(*slot, output);
            driver.inputs.genlock.forget(Reference::Output(slot.0), drop);
        }
        RigChange::References(references) => driver.inputs.genlock.set_priorities(references),
        RigChange::SoundIn(input) => mem::swap(&mut driver.sound.input, input),
        RigChange::SoundOut(output) => mem::swap(&mut driver.sound.output, output),
        RigChange::Standard(parts, genlock) => {
            genlock.count_from(field);
            driver.overload.change_standard(parts.standard);
            mem::swap(&mut driver.inputs.genlock, genlock);
            mem::swap(&mut pipeline.parts, parts);
        }
    }
}
