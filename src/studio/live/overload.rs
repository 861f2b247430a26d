//! What the studio does about a patch that is too heavy for the machine. It leaves a whole frame
//! undrawn now and then, which is a rest, tells the watchdog, and finds out which modules cost most.

use std::sync::{Arc, Mutex};

use super::watchdog::Watchdog;
use crate::engine::{Cost, Costs, Engine};
use crate::fault::Fault;
use crate::queue::Queue;
use crate::signal::Standard;
use crate::studio::counters::Counter;
use crate::studio::status::OverloadStatus;
use crate::sync::{Load, Seconds};

/// How many fields a patch is profiled for.
const PROFILED: u32 = 4;

/// How many modules are named.
const NAMED: usize = 5;

/// The field thread's part.
pub struct Overload {
    load: Load,
    pub watchdog: Watchdog,
    /// Fields of this patch that have been profiled, once it has had to rest.
    profiled: Option<u32>,
    pub meters: Arc<OverloadMeters>,
}

pub struct OverloadMeters {
    repeated: Counter,
    profiles: Queue<Arc<Costs>>,
    costliest: Mutex<Vec<Cost>>,
}

impl Overload {
    pub fn new(standard: &Standard, watchdog: Watchdog) -> Self {
        let load = Load::new(standard.frame_seconds());
        Self { load, watchdog, profiled: None, meters: Arc::default() }
    }

    pub fn change_standard(&mut self, standard: &Standard) {
        (self.load, self.profiled) = (Load::new(standard.frame_seconds()), None);
    }

    pub fn is_resting(&self) -> bool {
        self.load.is_resting()
    }

    pub fn wants_profile(&self) -> bool {
        self.profiled.is_some_and(|fields| fields < PROFILED)
    }

    pub fn patch_changed(&mut self) {
        self.profiled = None;
    }

    pub fn begin_field(&self, started: Seconds) {
        self.watchdog.drawing.set_overloaded_from(self.load.overloaded_from(started));
    }

    pub fn end_field(&mut self, spent: Seconds, engine: &Engine) {
        self.load.spend(spent);
        if let Some(profiled) = self.profiled.as_mut().filter(|_| !self.load.is_resting()) {
            *profiled = profiled.saturating_add(1);
            if *profiled == PROFILED {
                // If there is no room, the schedule still holds these, so nothing is freed here.
                _ = self.meters.profiles.push(engine.costs());
            }
        }
    }

    /// Decides whether the next frame rests, given how far past its deadline this one has ended.
    pub fn end_frame(&mut self, behind: Seconds) {
        self.meters.repeated.add(self.load.is_resting().into());
        self.load.end_frame(behind);
        if self.load.is_resting() {
            self.profiled.get_or_insert(0);
        }
    }

    /// The field thread is about to sleep, and the time that it does so is no overload in itself.
    pub fn wait(&self) {
        if !self.load.is_overloaded() {
            self.watchdog.drawing.set_overloaded_from(Seconds::INFINITY);
        }
    }
}

impl Default for OverloadMeters {
    fn default() -> Self {
        Self { repeated: Counter::default(), profiles: Queue::new(1), costliest: Mutex::default() }
    }
}

impl OverloadMeters {
    /// Says what a profile found, if one has just ended.
    pub fn announce(&self) {
        let Some(costs) = self.profiles.pop() else { return };
        let costliest: Vec<Cost> = costs.ranking().into_iter().take(NAMED).collect();
        let name = |cost: &Cost| format!("{} {:.0}%", cost.module, cost.share * 100.0);
        let cause = format!(
            "the patch is too heavy for this machine, so frames are repeated; most of the time goes to {}",
            costliest.iter().map(name).collect::<Vec<_>>().join(", ")
        );
        let remedy = "take out a costly module, close other programs, or use a smaller standard";
        log::warn!("{}", Fault::new(cause, remedy));
        _ = self.costliest.lock().map(|mut shown| *shown = costliest);
    }

    pub fn status(&self) -> OverloadStatus {
        let costliest = self.costliest.lock().map(|it| it.clone()).unwrap_or_default();
        OverloadStatus { repeated: self.repeated.get(), costliest }
    }
}
