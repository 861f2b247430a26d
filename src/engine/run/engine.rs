//! Plays one schedule after another, a field at a time.

use std::sync::Arc;

use super::glides::Turn;
use super::inventory::Inventory;
use super::profiler::Costs;
use super::schedule::{Fields, Schedule};
use crate::engine::program::TapNumber;
use crate::engine::wiring::{Slot, Wiring};
use crate::fault::Result;
use crate::modules::kit::AnyModule;
use crate::patch::{ModuleId, TieLine};
use crate::signal::{Beat, Clock, Field, Raster, Track, Workers};

/// Everything but `new` is safe on the field thread: it neither allocates, locks nor waits on I/O.
pub struct Engine {
    pub(in crate::engine) schedule: Box<Schedule>,
    workers: Workers,
    /// As the next field begins. Left alone, it keeps its tempo.
    pub beat: Beat,
    /// While it has this clock, it adds up [`Engine::costs`].
    pub profile: Option<Clock>,
}

impl Engine {
    /// `schedule` must follow no other. `prepare` runs first on each worker thread, to give it the
    /// priority of the caller's.
    pub fn new(
        wiring: &Wiring,
        schedule: Box<Schedule>,
        prepare: impl Fn() + Clone + Send + 'static,
    ) -> Result<Self> {
        assert!(schedule.inventory.may_follow(&Inventory::default()), "it lacks its memory");
        Ok(Self {
            schedule,
            workers: Workers::new(wiring.threads - 1, prepare)?,
            beat: Beat::START,
            profile: None,
        })
    }

    /// Changes patch, or standard. The new schedule must follow either the present one or none.
    /// Returns the old schedule, which must be dropped on another thread.
    #[must_use]
    pub fn swap(&mut self, mut schedule: Box<Schedule>) -> Box<Schedule> {
        schedule.take_over(&mut self.schedule);
        std::mem::replace(&mut self.schedule, schedule)
    }

    /// That of the present schedule.
    pub fn inventory(&self) -> Arc<Inventory> {
        self.schedule.inventory()
    }

    /// Moves a knob or a switch, from the next field on.
    pub fn turn(&mut self, turn: Turn) {
        self.schedule.turn(turn);
    }

    /// A module of the patch or one that is kept for Undo, so that its stores can be read.
    pub fn module(&self, id: ModuleId) -> Option<&dyn AnyModule> {
        self.schedule.instances.module(id)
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

    /// Gives the next picture tap its turn. The next field draws it on [`Fields::tap`].
    pub fn next_tap(&mut self) -> Option<TapNumber> {
        self.schedule.next_tap()
    }

    pub fn render_fields(&mut self, number: u64, fields: Fields) {
        let raster = self.begin(number);
        self.schedule.render(&raster, &self.workers, self.profile, Some(fields));
    }

    /// The same, for a caller whose ports fill the first slots, and who has no tap.
    pub fn render(&mut self, number: u64, inputs: &[Option<Field>], outputs: &mut [Option<Field>]) {
        let mut fields = Fields::default();
        for (slot, input) in inputs.iter().enumerate() {
            input.iter().for_each(|field| fields.inputs.set(Slot(slot), field));
        }
        for (slot, output) in outputs.iter_mut().enumerate() {
            output.iter_mut().for_each(|field| fields.outputs.set(Slot(slot), field));
        }
        self.render_fields(number, fields);
    }

    /// Lets a field go by undrawn. Control voltages and sound carry on, and pictures stand still.
    /// Triggers wait for the next field that is drawn.
    pub fn rest(&mut self, number: u64) {
        let raster = self.begin(number);
        self.schedule.render(&raster, &self.workers, None, None);
    }

    /// What the present patch's modules have taken, in the fields that were profiled.
    pub fn costs(&self) -> Arc<Costs> {
        Arc::clone(&self.schedule.costs)
    }

    fn begin(&mut self, number: u64) -> Raster {
        crate::signal::simd::flush_denormals();
        let mut raster = Raster::new(self.schedule.standard, number);
        (raster.beat, self.beat) = (self.beat, self.beat.after(raster.seconds()));
        raster
    }
}
