//! The output stage: gives each output a field to be drawn on, and sends it on when it is finished.

use super::driver::FieldPlan;
use crate::engine::{Fields, Slot, Slots};
use crate::signal::{Field, Raster, Sound};
use crate::studio::ports::{Finished, Outlet};

pub struct OutputStage(Slots<OutputSlot>);

pub struct OutputSlot {
    outlet: Outlet,
    /// Whether it had room for the whole of the present frame.
    is_served: bool,
    /// The field that is being drawn.
    canvas: Option<Field>,
    /// A copy of the last that was drawn, while the next frame may be a rest.
    held: Option<Field>,
}

impl OutputSlot {
    pub fn new(outlet: &Outlet) -> Self {
        Self { outlet: outlet.clone(), is_served: false, canvas: None, held: None }
    }
}

impl OutputStage {
    pub fn new(outlets: &Slots<Outlet>) -> Self {
        Self(outlets.map(OutputSlot::new))
    }

    /// Call it between two frames. What comes out must be dropped on another thread.
    pub fn swap(&mut self, slot: Slot, other: &mut Option<OutputSlot>) {
        self.0.swap(slot, other);
    }

    pub fn outlets(&self) -> impl Iterator<Item = (Slot, &Outlet)> {
        self.0.iter().map(|(slot, output)| (slot, &output.outlet))
    }

    /// An output that is behind loses a whole frame, never half of one.
    pub fn take_canvases(&mut self, raster: &Raster, plan: &FieldPlan) {
        for OutputSlot { outlet, is_served, canvas, held } in self.0.values_mut() {
            if raster.begins_frame() {
                let has_room = outlet.pool.spare() >= raster.standard.fields_per_frame();
                *is_served = has_room && (!plan.is_rest || held.is_some());
                outlet.meters.dropped.add((!*is_served && outlet.meters.is_running()).into());
            }
            *canvas = is_served.then(|| outlet.pool.take()).flatten();
        }
    }

    pub fn lend<'a>(&'a mut self, fields: &mut Fields<'a>) {
        for (slot, output) in self.0.iter_mut() {
            output.canvas.iter_mut().for_each(|canvas| fields.outputs.set(slot, canvas));
        }
    }

    /// Both fields of a rest show one instant, so motion pauses and never runs backward.
    pub fn repeat_held(&mut self, raster: &Raster) {
        for OutputSlot { canvas, held, .. } in self.0.values_mut() {
            let Some(canvas) = canvas else { continue };
            canvas.parity = raster.parity;
            held.iter().for_each(|held| copy(held, canvas));
        }
    }

    /// Keeps a copy of each canvas if `is_wanted`, or else gives the copies back to their pools.
    pub fn hold(&mut self, is_wanted: bool) {
        for OutputSlot { outlet, canvas, held, .. } in self.0.values_mut() {
            if !is_wanted {
                held.take().into_iter().for_each(|field| outlet.pool.give_back(field));
            } else if let Some(canvas) = canvas {
                *held = held.take().or_else(|| outlet.pool.take());
                held.iter_mut().for_each(|held| copy(canvas, held));
            }
        }
    }

    pub fn send(&mut self, raster: &Raster, plan: &FieldPlan, sound: &Sound) {
        let (number, FieldPlan { arrived, deadline, .. }) = (raster.number, *plan);
        for OutputSlot { outlet, canvas, .. } in self.0.values_mut() {
            if let Some(field) = canvas.take() {
                outlet
                    .pool
                    .send(field, Finished { number, arrived, deadline, sound: sound.clone() });
            }
        }
    }
}

/// For a moment after a card is replugged, its pool may hold fields of two shapes.
fn copy(from: &Field, to: &mut Field) {
    if from.has_shape_of(to) {
        to.bytes_mut().copy_from_slice(from.bytes());
    }
}
