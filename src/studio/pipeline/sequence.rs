//! The order of work in one field.

use std::sync::Arc;

use super::driver::Driver;
use super::outputs::OutputStage;
use crate::engine::{Engine, Fields, Slots};
use crate::signal::{Raster, Standard};
use crate::studio::counters::{Counter, Histogram};
use crate::studio::ports::Outlet;
use crate::studio::sound::{AudioLines, FieldSound, Mixdown};

#[derive(Default)]
pub struct PipelineMeters {
    /// How many have been made, which is also the number of the next.
    pub fields: Arc<Counter>,
    /// How long each that was drawn took. The driver has the clock, and so adds to this.
    pub render: Histogram,
}

/// Only `new` allocates.
pub struct Pipeline {
    standard: &'static Standard,
    engine: Engine,
    audio_lines: AudioLines,
    mixdown: Mixdown,
    outputs: OutputStage,
    meters: Arc<PipelineMeters>,
}

impl Pipeline {
    /// Each outlet is in the slot that the engine's wiring has for it.
    pub fn new(
        standard: &'static Standard,
        engine: Engine,
        outlets: &Slots<Outlet>,
        meters: Arc<PipelineMeters>,
    ) -> Self {
        let (audio_lines, mixdown) = (AudioLines::new(), Mixdown::new(standard));
        Self { standard, engine, audio_lines, mixdown, outputs: OutputStage::new(outlets), meters }
    }

    pub fn engine_mut(&mut self) -> &mut Engine {
        &mut self.engine
    }

    /// Whether to stop: at `length`, or between two frames if `is_asked`.
    pub fn is_done(&self, length: Option<u64>, is_asked: bool) -> bool {
        let next = Raster::new(self.standard, self.meters.fields.get());
        Some(next.number) == length || is_asked && next.begins_frame()
    }

    /// Makes the next field, and says so, unless the driver's inputs have run out.
    pub fn make_field<D: Driver>(&mut self, driver: &mut D) -> Result<bool, D::Error> {
        let Self { engine, outputs, .. } = self;
        let raster = &Raster::new(self.standard, self.meters.fields.get());

        driver.apply_changes(raster, engine)?;
        let Some(plan) = &driver.advance_inputs(raster)? else { return Ok(false) };
        driver.fill_voltages(raster, plan, engine);
        let read_sound = |channel, block: &mut [f32]| driver.read_sound(raster, channel, block);
        let input_peak = self.audio_lines.fill(raster, engine, read_sound);

        outputs.take_canvases(raster, plan);
        if plan.is_rest {
            engine.rest(raster.number);
            outputs.repeat_held(raster);
        } else {
            let mut fields = Fields::default();
            outputs.lend(&mut fields);
            driver.lend(raster, engine, &mut fields);
            engine.render_fields(raster.number, fields);
        }
        let may_rest = driver.after_drawing(raster, plan, engine);
        if raster.ends_frame() {
            outputs.hold(may_rest);
        }

        let out = self.mixdown.field(raster, engine);
        let sound = FieldSound { out, is_patched: self.mixdown.is_patched(), input_peak };
        outputs.send(raster, plan, &sound.out);
        driver.finish(raster, plan, engine, &sound)?;
        self.meters.fields.add(1);
        Ok(true)
    }
}
