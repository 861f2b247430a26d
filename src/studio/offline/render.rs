//! A render: opens everything, then makes each field in turn, as fast as it can.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::driver::{Length, OfflineDriver};
use super::file_input::FileInput;
use super::inputs::OfflineInputs;
use crate::devices::{Claim, Kind};
use crate::engine::{Engine, Rules, Schedule, Slot, Slots, Wiring};
use crate::fault::{Fault, Result};
use crate::signal::Field;
use crate::studio::pipeline::{Pipeline, PipelineMeters};
use crate::studio::ports::{Outlet, PortState};
use crate::studio::session::Session;
use crate::studio::sound::OfflineSound;
use crate::studio::status::{Status, StatusSources};
use crate::studio::take::Replay;

pub struct Renderer {
    pipeline: Pipeline,
    driver: OfflineDriver,
    status: StatusSources,
    /// They come after the driver, so as to outlast its files.
    _claims: Vec<Claim>,
}

impl Renderer {
    pub fn new(session: &Session, take: Option<Replay>) -> Result<Self> {
        let patch = session.played_patch()?;
        let (mut ports, route) = session.plan()?;
        let wiring = Arc::new(session.open_inputs(&mut ports, false)?);
        let standard = wiring.standard;
        let sound = OfflineSound::open(&route, &ports, take.is_none().then_some(&patch), standard)?;

        let fields = session.fields.or(take.as_ref().map(|take| take.length(standard)));
        let of_sound = sound.track.as_ref().map(|_| Length::OfSound);
        let has_end = |&slot: &Slot| ports.inputs[slot].spec.kind != Kind::Demo;
        let of_file = ports.input_named("a").filter(has_end).map(Length::OfInput).or(of_sound);
        let length = fields.map(Length::Fields).or(of_file).ok_or_else(|| {
            let cause = "with no file on input `a`, nothing says when to stop";
            Fault::new(cause, "add --fields 600, or --in a=FILE")
        })?;

        let rules = take.as_ref().map_or(Rules::Plain, |take| take.rules);
        let schedule = Schedule::compile_first(rules, &patch, &wiring)?;
        let engine = Engine::new(&wiring, schedule, || ())?;
        ports.warn_of_missing_inputs(&patch);
        patch.warn_of_missing_letters(None);

        let meters = Arc::<PipelineMeters>::default();
        let status = StatusSources::new(&wiring, &meters, &ports);
        let (mut inputs, mut outputs, mut claims) =
            (Slots::default(), Slots::default(), Vec::new());
        for (slot, input) in ports.inputs.drain() {
            inputs.set(slot, FileInput::start(input, &wiring)?);
        }
        ports.open_outputs(standard)?;
        // A frame, and one more field to hold through a rest.
        let pool = standard.fields_per_frame() + usize::from(take.is_some());
        for (slot, output) in ports.outputs.drain() {
            let sink = output.sink.expect("a render waits for no output");
            let outlet = Outlet::new(pool, output.meters);
            outlet.pool.stock(&Field::black(standard, sink.format(), standard.parity(0)));
            outlet.meters.state.store(PortState::Running);
            outputs.set(slot, (outlet, sink));
            claims.extend(output.claim);
        }

        let outlets = outputs.map(|(outlet, _)| outlet.clone());
        let pipeline = Pipeline::new(standard, engine, &outlets, Arc::clone(&meters));
        let (stop, drawing_since) = (Arc::clone(&session.stop), None);
        let driver = OfflineDriver {
            wiring: Wiring::clone(&wiring),
            inputs: OfflineInputs::new(inputs, &session.rig),
            outputs,
            sound,
            take,
            length,
            stop,
            meters,
            drawing_since,
        };
        Ok(Self { pipeline, driver, status, _claims: claims })
    }

    pub fn status(&self) -> Status {
        self.status.read()
    }

    /// How many fields there will be, if that is known.
    pub fn expected_fields(&self) -> Option<u64> {
        let OfflineDriver { wiring, inputs, sound, length, .. } = &self.driver;
        let seconds = match *length {
            Length::Fields(fields) => return Some(fields),
            Length::OfInput(slot) => inputs.playing[slot].source.duration()?.as_secs_f64(),
            Length::OfSound => sound.track.as_ref()?.duration?,
        };
        Some((seconds * wiring.standard.field_rate()).round() as u64)
    }

    /// Whatever goes wrong, what was rendered before it is written out whole.
    pub fn run(&mut self, progress: impl FnMut()) -> Result<()> {
        let rendered = self.render_all(progress);
        let finished = self.driver.outputs.drain().map(|(_, (_, sink))| sink.finish());
        finished.fold(rendered, Result::and)
    }

    fn render_all(&mut self, mut progress: impl FnMut()) -> Result<()> {
        let Self { pipeline, driver, .. } = self;
        let length = if let Length::Fields(fields) = driver.length { Some(fields) } else { None };
        while !pipeline.is_done(length, driver.stop.load(Relaxed)) && pipeline.make_field(driver)? {
            progress();
        }
        Ok(())
    }
}
