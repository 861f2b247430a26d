//! An engine with two inputs and three outputs, which counts its fields.

use fastrand::Rng;

use crate::engine::{Engine, Fields, Inventory, Monitor, Retention, Schedule, Taps, Wiring};
use crate::patch::Patch;
use crate::signal::simd::Level;
use crate::signal::{Field, Parity, PixelFormat, Standard, allocations};

pub struct Harness {
    pub wiring: Wiring,
    pub engine: Engine,
    pub outputs: Vec<Option<Field>>,
    pub fields: u64,
    inputs: Vec<Option<Field>>,
}

impl Harness {
    pub fn new(patch: &Patch, standard: &'static Standard, level: Level, threads: usize) -> Self {
        let inputs = ["a".into(), "b".into()].into();
        let outputs = [Monitor::Program, Monitor::Preview(0), Monitor::Preview(1)].into();
        let wiring = Wiring { standard, level, threads, inputs, outputs };
        let blank = |format, parity| Field::black(standard, format, parity);
        let (mut noise, mut stripes) =
            (blank(PixelFormat::V210, standard.parity(0)), blank(PixelFormat::Uyvy, Parity::Whole));
        Rng::with_seed(9).fill(noise.bytes_mut());
        stripes.bytes_mut().iter_mut().zip(0_u32..).for_each(|(byte, at)| *byte = (at / 7) as u8);
        let schedule = Schedule::compile(patch, &wiring).unwrap();
        let engine = Engine::new(&wiring, schedule, allocations::watch_worker).unwrap();
        let outputs = vec![Some(blank(PixelFormat::Planar10, standard.parity(0))); 3];
        Self { wiring, engine, inputs: vec![Some(noise), Some(stripes)], outputs, fields: 0 }
    }

    pub fn ntsc(patch: &Patch) -> Self {
        Self::new(patch, Standard::NTSC, Level::best().unwrap(), 1)
    }

    /// Starts `patch` afresh, under other rules for what each edit keeps.
    pub fn restart(&mut self, patch: &Patch, retention: Retention) {
        let (start, taps) = (Inventory::empty(retention), Taps::default());
        drop(
            self.engine.swap(Schedule::compile_after(&start, patch, &self.wiring, &taps).unwrap()),
        );
    }

    pub fn compile_next(&self, patch: &Patch, taps: &Taps) -> Box<Schedule> {
        Schedule::compile_after(&self.engine.inventory(), patch, &self.wiring, taps).unwrap()
    }

    pub fn change_to(&mut self, patch: &Patch) {
        drop(self.engine.swap(self.compile_next(patch, &Taps::default())));
    }

    pub fn render(&mut self, fields: usize) -> &[Option<Field>] {
        for _ in 0..fields {
            self.engine.render(self.fields, &self.inputs, &mut self.outputs);
            self.fields += 1;
        }
        &self.outputs
    }

    /// Renders one field, and draws the tap whose turn it is on `tap`.
    pub fn render_with_tap(&mut self, tap: &mut Field) {
        let mut fields = Fields { tap: Some(tap), ..Fields::default() };
        self.inputs.iter().flatten().for_each(|input| _ = fields.inputs.add(input));
        self.outputs.iter_mut().flatten().for_each(|output| _ = fields.outputs.add(output));
        self.engine.next_tap();
        self.engine.render_fields(self.fields, fields);
        self.fields += 1;
    }
}
