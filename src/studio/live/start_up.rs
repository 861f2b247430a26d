//! Builds everything in a live studio that belongs to one standard, and stops it again in order.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::driver::LiveDriver;
use super::field_thread::FieldThread;
use super::inputs::{InputSlot, LiveInputs};
use super::overload::Overload;
use super::previews::{PreviewSender, Previews};
use super::status::{LiveMeters, TimingMeters};
use crate::control::cv;
use crate::control::midi::Voltages;
use crate::devices::realtime::{self, Priority};
use crate::engine::{Engine, Monitor, SLOTS, Schedule, Slot, Slots, Wiring};
use crate::fault::Result;
use crate::patch::Patch;
use crate::studio::commands::{Outbox, PipelineHandle};
use crate::studio::pipeline::{Pipeline, PipelineMeters};
use crate::studio::ports::{
    InputHandle, MOST_OUTPUTS, OutputHandle, Player, PortState, Ports, standby_picture,
};
use crate::studio::record::{Recorder, Stills};
use crate::studio::session::Session;
use crate::studio::sound::{LiveSound, Route};
use crate::studio::status::StatusSources;
use crate::studio::take::{TakeFile, Tracer};
use crate::sync::Reference;
use crate::threads::join;

/// How long inputs have to stop.
const INPUT_PATIENCE: Duration = Duration::from_secs(1);

/// A pipeline that is ready to run, in the pieces that go to different threads.
pub struct Started {
    pub field_thread: FieldThread,
    /// For the dispatcher.
    pub handle: PipelineHandle,
    pub meters: LiveMeters,
    pub threads: IoThreads,
}

/// The threads that read and write for a pipeline.
#[derive(Default)]
pub struct IoThreads {
    inputs: Slots<InputHandle>,
    outputs: Slots<OutputHandle>,
    take_writer: Option<JoinHandle<Result<()>>>,
}

/// The first half of starting: the inputs are open, the standard is known, and the patch fits.
pub struct Prepared {
    ports: Ports,
    route: Route,
    wiring: Arc<Wiring>,
    engine: Engine,
    /// The outputs that are not the rig's: for the recorder, for stills and for the panel.
    own_slots: [Slot; 3],
}

/// Also gives the patch that is to play.
pub fn prepare(session: &Session) -> Result<(Prepared, Patch)> {
    let (mut ports, route) = session.plan()?;
    let mut wiring = session.open_inputs(&mut ports, true)?;
    const { assert!(MOST_OUTPUTS + 3 <= SLOTS) };
    let own_slots = [Monitor::Program; 3].map(|monitor| wiring.outputs.add(monitor));
    let patch = session.first_patch(&wiring)?;
    let engine = Engine::new(&wiring, Schedule::compile(&patch, &wiring)?, prepare_worker)?;
    ports.warn_of_missing_inputs(&patch);
    Ok((Prepared { ports, route, wiring: Arc::new(wiring), engine, own_slots }, patch))
}

/// The second half. Opening an output may empty a file, so call it after all else that can fail.
pub fn start(
    Prepared { mut ports, route, wiring, engine, own_slots }: Prepared,
    session: &Session,
    patch: &Patch,
    midi: Voltages,
    previews: Arc<Previews>,
) -> Result<Started> {
    let (standard, [recorder_slot, still_slot, preview_slot]) = (wiring.standard, own_slots);
    let take = session.take.as_deref().map(TakeFile::open).transpose()?;

    let (pipeline_meters, mut threads) = (Arc::<PipelineMeters>::default(), IoThreads::default());
    let common = StatusSources::new(&wiring, &pipeline_meters, &ports);
    let sound = LiveSound::open(&route, &mut ports, patch, standard)?;
    let inputs = threads.start_inputs(&mut ports, &wiring)?;
    ports.go_live(session.side_files());
    threads.start_outputs(&mut ports, &wiring)?;
    let cv = cv::Interface::open(&session.rig.cv, || _ = realtime::raise(Priority::Card))?;

    let fields_made = || Arc::clone(&pipeline_meters.fields);
    let (mut tracer, mut notes) = (Tracer::default(), None);
    if let Some(take) = take {
        let (marks, sender, writer) = take.start(patch, Arc::clone(&wiring), fields_made())?;
        (tracer, notes, threads.take_writer) = (marks, Some(sender), Some(writer));
    }
    let (outbox, inbox) = Outbox::new(notes);
    let (recorder, stills) =
        (Recorder::new(&session.rig, standard, fields_made()), Stills::new(standard));
    let mut outlets = threads.outputs.map(|output| output.outlet.clone());
    outlets.set(recorder_slot, recorder.outlet.clone());
    outlets.set(still_slot, stills.outlet.clone());

    let driver = LiveDriver {
        inbox,
        inputs,
        cv,
        midi,
        sound,
        previews: PreviewSender::new(previews, preview_slot, &wiring),
        overload: Overload::new(standard),
        tracer,
        timing: Arc::new(TimingMeters::new(&ports.references)),
        meters: Arc::clone(&pipeline_meters),
        started: 0.0,
    };
    let outputs = common.outputs.clone();
    let meters = LiveMeters {
        common,
        timing: Arc::clone(&driver.timing),
        overload: Arc::clone(&driver.overload.meters),
        sound: Arc::clone(&driver.sound.meters),
        cv: driver.cv.as_ref().map(cv::Interface::meters),
    };
    let handle = PipelineHandle { wiring, inventory: engine.inventory(), outbox, recorder, stills };
    let pipeline = Pipeline::new(standard, engine, &outlets, pipeline_meters);
    Ok(Started { field_thread: FieldThread { pipeline, driver, outputs }, handle, meters, threads })
}

fn prepare_worker() {
    // The field thread says so if this is refused.
    _ = realtime::raise(Priority::Field);
    #[cfg(test)]
    crate::signal::allocations::watch_worker();
}

impl IoThreads {
    fn start_inputs(&mut self, ports: &mut Ports, wiring: &Wiring) -> Result<LiveInputs> {
        let mut slots = Slots::default();
        for (slot, input) in ports.inputs.drain() {
            let is_file = input.source.as_ref().is_some_and(|source| !source.is_live());
            let player = is_file.then(|| Player::new(wiring.standard));
            let standby = standby_picture(input.on_loss, wiring)?;
            let handle = InputHandle::start(input, wiring)?;
            slots.set(slot, InputSlot::new(&handle, player, standby));
            self.inputs.set(slot, handle);
        }
        Ok(LiveInputs::new(wiring.standard, slots, &ports.references))
    }

    fn start_outputs(&mut self, ports: &mut Ports, wiring: &Wiring) -> Result<()> {
        ports.open_outputs(wiring.standard, true)?;
        for (slot, output) in ports.outputs.drain() {
            let may_trim = !ports.references.contains(&Reference::Output(slot.0));
            self.outputs.set(slot, OutputHandle::start(output, wiring.standard, may_trim)?);
        }
        Ok(())
    }

    pub fn warn_of_lost_frames(&mut self) {
        self.outputs.values_mut().for_each(OutputHandle::warn_of_lost_frames);
    }

    /// Whether there were outputs, and every one has failed for good.
    pub fn have_all_outputs_failed(&self) -> bool {
        let mut states = self.outputs.values().map(|it| it.outlet.meters.state.load()).peekable();
        states.peek().is_some() && states.all(|state| state == PortState::Failed)
    }

    /// Call it once the last field has been made, so that they all wind up at once.
    pub fn request_stop(&self) {
        self.inputs.values().for_each(InputHandle::request_stop);
        self.outputs.values().for_each(OutputHandle::request_stop);
    }

    /// Waits for them all, and returns the first fault that any ended with.
    pub fn finish(mut self) -> Result<()> {
        let written = self.outputs.drain().map(|(_, output)| output.finish());
        let written = written.chain(self.take_writer.map(|thread| join(thread)?));
        let written = written.fold(Ok(()), Result::and);
        let give_up = Instant::now() + INPUT_PATIENCE;
        self.inputs.drain().map(|(_, input)| input.finish(give_up)).fold(written, Result::and)
    }
}
