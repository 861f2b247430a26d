//! What the studio does about a patch that is too heavy for the machine. It leaves a whole frame
//! undrawn now and then, shows the last picture through it, and finds out which modules cost most.

use std::sync::{Arc, Mutex};

use crossbeam::queue::ArrayQueue;
use serde::Serialize;

use crate::devices;
use crate::engine::{Cost, Costs, Engine};
use crate::fault::Fault;
use crate::signal::{Field, Raster, Standard};
use crate::studio::ports::output::Finished;
use crate::studio::ports::pool::FieldPool;
use crate::studio::status::Counter;
use crate::sync::{Load, Seconds};

/// Fields that an audit lasts.
const AUDITED: u32 = 4;

/// How many modules are named.
const NAMED: usize = 5;

/// The field thread's part.
pub struct Overload {
    load: Load,
    /// For each output, the last field that was drawn before a rest.
    held: Vec<Option<Field>>,
    /// Fields of this patch that have been audited, once it has had to rest.
    audited: Option<u32>,
}

pub struct OverloadMeters {
    repeated: Counter,
    audits: ArrayQueue<Arc<Costs>>,
    costliest: Mutex<Vec<Cost>>,
}

#[derive(Debug, Serialize)]
pub struct OverloadStatus {
    pub repeated: u64,
    pub costliest: Vec<Cost>,
}

impl Overload {
    pub fn new(standard: &Standard, outputs: usize) -> Self {
        Self { load: Load::new(standard.frame_seconds()), held: vec![None; outputs], audited: None }
    }

    pub fn patch_changed(&mut self) {
        self.audited = None;
    }

    /// Draws a field, unless this frame is a rest.
    pub fn render(
        &mut self,
        engine: &mut Engine,
        raster: &Raster,
        pictures: &[Option<Field>],
        canvases: &mut [Option<Field>],
    ) {
        if !self.load.is_resting() {
            engine.profile = self.audited.is_some_and(|it| it < AUDITED).then_some(devices::now);
            return engine.render(raster.number, pictures, canvases);
        }
        rest(engine, raster, &self.held, canvases);
    }

    /// Call it before the canvases are sent. `behind` is given at the end of a frame.
    pub fn end_field(
        &mut self,
        (spent, behind): (Seconds, Option<Seconds>),
        engine: &Engine,
        outputs: (&[Arc<FieldPool<Finished>>], &[Option<Field>]),
        meters: &OverloadMeters,
    ) {
        self.load.spend(spent);
        if let Some(audited) = self.audited.as_mut().filter(|_| !self.load.is_resting()) {
            *audited = audited.saturating_add(1);
            if *audited == AUDITED {
                // If there is no room, the schedule still holds these, so nothing is freed here.
                _ = meters.audits.push(engine.costs());
            }
        }
        let Some(behind) = behind else { return };
        meters.repeated.add(self.load.is_resting().into());
        self.load.end_frame(behind);
        if self.load.is_resting() {
            self.audited.get_or_insert(0);
        }
        for ((held, outlet), canvas) in self.held.iter_mut().zip(outputs.0).zip(outputs.1) {
            if !self.load.is_resting() {
                held.take().into_iter().for_each(|field| outlet.give_back(field));
            } else if let (None, Some(canvas)) = (&held, canvas) {
                *held = outlet.take();
                for held in held.iter_mut().filter(|held| held.has_shape_of(canvas)) {
                    held.bytes_mut().copy_from_slice(canvas.bytes());
                }
            }
        }
    }

    /// Whether an output can be given the frame that is beginning.
    pub fn can_serve(&self, output: usize) -> bool {
        !self.load.is_resting() || self.held[output].is_some()
    }

    pub fn is_resting(&self) -> bool {
        self.load.is_resting()
    }
}

/// Lets a field go by, and shows in its place what is `held` for each output.
pub fn rest(
    engine: &mut Engine,
    raster: &Raster,
    held: &[Option<Field>],
    canvases: &mut [Option<Field>],
) {
    engine.rest(raster.number);
    // Both fields show one instant, so motion pauses and never runs backward.
    for (canvas, held) in canvases.iter_mut().zip(held) {
        let Some(canvas) = canvas else { continue };
        canvas.parity = raster.parity;
        if let Some(held) = held.as_ref().filter(|held| held.has_shape_of(canvas)) {
            canvas.bytes_mut().copy_from_slice(held.bytes());
        }
    }
}

impl Default for OverloadMeters {
    fn default() -> Self {
        Self {
            repeated: Counter::default(),
            audits: ArrayQueue::new(1),
            costliest: Mutex::default(),
        }
    }
}

impl OverloadMeters {
    /// Says what an audit found, if one has just ended.
    pub fn announce(&self) {
        let Some(costs) = self.audits.pop() else { return };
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
