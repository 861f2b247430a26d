//! Compiles a patch into a schedule, and renders fields with it.
//!
//! Compiling goes from a patch to a [`graph`], through [`analysis`] to a list of steps for each
//! [`pass`]. Rendering runs those steps, span by span, on a [`executor`] for each of the [`workers`].

mod compile;
mod run;
#[cfg(test)]
mod tests;

pub use self::compile::taps::{Gauge, Subject, TapNumber, Taps};
pub use self::run::glides::Turn;
pub use self::run::profiler::{Cost, Costs};
pub use self::run::schedule::{Schedule, can_turn};

use std::sync::Arc;

use self::run::profiler::Clock;
use self::run::workers::Workers;
use crate::fault::Result;
use crate::modules::kit::StoreImage;
use crate::patch::TieLine;
use crate::signal::simd::Level;
use crate::signal::{Beat, Field, Raster, Standard, Track};

/// The most inputs, and the most outputs, that a studio may have.
pub const MOST_PORTS: usize = 16;

/// What stays the same while patches come and go.
#[derive(Clone)]
pub struct Wiring {
    pub standard: &'static Standard,
    pub level: Level,
    pub threads: usize,
    /// The names of the inputs, in the order in which [`Engine::render`] gets them.
    pub inputs: Vec<String>,
    /// What each output shows.
    pub outputs: Vec<Monitor>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Monitor {
    Program,
    /// Counted from 0.
    Preview(usize),
}

/// Everything but `new` is safe on the field thread: it neither allocates, locks nor waits on I/O.
pub struct Engine {
    standard: &'static Standard,
    schedule: Box<Schedule>,
    workers: Workers,
    /// As the next field begins. Left alone, it keeps its tempo.
    pub beat: Beat,
    /// While it has this clock, it adds up [`Engine::costs`].
    pub profile: Option<Clock>,
}

impl Engine {
    /// `prepare` runs first on each worker thread, to give it the priority of the caller's.
    pub fn new(wiring: &Wiring, schedule: Box<Schedule>, prepare: fn()) -> Result<Self> {
        Ok(Self {
            standard: wiring.standard,
            schedule,
            workers: Workers::new(wiring.threads - 1, prepare)?,
            beat: Beat::START,
            profile: None,
        })
    }

    /// Changes patch. Modules that keep their name and type keep their state.
    /// Returns the old schedule, which must be dropped on another thread.
    #[must_use]
    pub fn swap(&mut self, mut schedule: Box<Schedule>) -> Box<Schedule> {
        schedule.inherit(&mut self.schedule);
        std::mem::replace(&mut self.schedule, schedule)
    }

    /// Moves a knob or a switch, from the next field on.
    pub fn turn(&mut self, turn: Turn) {
        self.schedule.turn(turn, self.standard);
    }

    /// Moves a picture into a module's store or out of it, and says whether the module could.
    pub fn exchange(&mut self, module: &str, image: &mut StoreImage) -> bool {
        self.schedule.instances.exchange(module, image)
    }

    /// The tie lines that the patch uses. Whatever drives one must [`Track::fill`] its track before
    /// every field, and keep its own voltage across patches. The rest stay at 0 V.
    pub fn tie_lines(&self) -> impl Iterator<Item = (TieLine, &Track)> {
        self.schedule.stores.tie_lines()
    }

    /// What went to a jack of a table such as `[cv]` in the last field, if that jack is patched.
    pub fn sent(&self, table: &str, jack: usize) -> Option<&Track> {
        self.schedule.stores.sent(table, jack)
    }

    /// Gives the next picture tap its turn. The next field draws it as one more output, after those
    /// of the wiring.
    pub fn next_tap(&mut self) -> Option<TapNumber> {
        self.schedule.tap_passes.choose()
    }

    /// Renders one field. An input that is `None` is black, and an output that is `None` is skipped.
    pub fn render(&mut self, number: u64, inputs: &[Option<Field>], outputs: &mut [Option<Field>]) {
        let raster = self.begin(number);
        self.schedule.render(&raster, Some(&self.workers), self.profile, inputs, outputs);
    }

    /// Lets a field go by undrawn. Control voltages and sound carry on, and pictures stand still.
    pub fn rest(&mut self, number: u64) {
        let raster = self.begin(number);
        self.schedule.render(&raster, None, None, &[], &mut []);
    }

    /// What the present patch's modules have taken, in the fields that were audited.
    pub fn costs(&self) -> Arc<Costs> {
        Arc::clone(&self.schedule.costs)
    }

    fn begin(&mut self, number: u64) -> Raster {
        crate::signal::simd::flush_denormals();
        let mut raster = Raster::new(self.standard, number);
        (raster.beat, self.beat) = (self.beat, self.beat.after(raster.seconds()));
        raster
    }
}
