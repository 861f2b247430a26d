//! Builds everything in a live studio that belongs to one standard, and stops it again in order.

use std::sync::Arc;
use std::time::Duration;

use super::driver::LiveDriver;
use super::field_thread::FieldThread;
use super::inputs::{InputSlot, LiveInputs};
use super::overload::Overload;
use super::previews::{PreviewSender, Previews};
use super::status::{LiveMeters, TimingMeters};
use super::watchdog::{DrawingThreads, Watchdog};
use crate::control::cv;
use crate::control::midi::Voltages;
use crate::devices::realtime::{self, Priority};
use crate::engine::{Engine, Monitor, SLOTS, Schedule, Slot, Slots, Wiring};
use crate::fault::Result;
use crate::patch::Patch;
use crate::studio::commands::{Outbox, PipelineHandle};
use crate::studio::pipeline::{Pipeline, PipelineMeters};
use crate::studio::ports::{
    InputHandle, MOST_OUTPUTS, OutputHandle, Player, PortState, Ports, WindDown, standby_picture,
};
use crate::studio::record::{Recorder, Stills};
use crate::studio::session::{Session, warn_of_bad_recordings_folder};
use crate::studio::sound::{LiveSound, Route};
use crate::studio::status::StatusSources;
use crate::studio::take::{TakeFile, TakeHandle, Tracer};
use crate::sync::Reference;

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

/// The threads that read and write for a pipeline. If the start fails, dropping this waits for
/// them, so that they remove the files in which they have written nothing.
#[derive(Default)]
pub struct IoThreads {
    inputs: Slots<InputHandle>,
    outputs: Slots<OutputHandle>,
    take: Option<TakeHandle>,
    wind_down: WindDown,
}

/// The first half of starting: the inputs are open, the standard is known, and the patch fits.
pub struct Prepared {
    ports: Ports,
    route: Route,
    wiring: Arc<Wiring>,
    engine: Engine,
    watchdog: Watchdog,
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
    let schedule = Schedule::compile_first(session.rules(), &patch, &wiring)?;
    let watchdog = Watchdog::start(wiring.threads)?;
    let drawing = Arc::clone(&watchdog.drawing);
    let engine = Engine::new(&wiring, schedule, move || prepare_worker(&drawing))?;
    ports.warn_of_missing_inputs(&patch);
    warn_of_bad_recordings_folder(&session.rig);
    Ok((Prepared { ports, route, wiring: Arc::new(wiring), engine, watchdog, own_slots }, patch))
}

/// The second half. Opening an output may empty a file, so call it after all else that can fail.
pub fn start(
    Prepared { mut ports, route, wiring, engine, watchdog, own_slots }: Prepared,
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
    ports.go_live(session.side_files())?;
    threads.start_outputs(&mut ports, &wiring)?;
    let cv = cv::Interface::open(&session.rig.cv, || _ = realtime::raise(Priority::Card))?;

    let fields_made = || Arc::clone(&pipeline_meters.fields);
    let (mut tracer, mut notes) = (Tracer::default(), None);
    if let Some(take) = take {
        let (marks, sender, writer) =
            take.start(patch, Arc::clone(&wiring), fields_made(), threads.wind_down.clone())?;
        (tracer, notes, threads.take) = (marks, Some(sender), Some(writer));
    }
    let (outbox, inbox) = Outbox::new(notes);
    let recorder = Recorder::new(&session.rig, standard, fields_made(), threads.wind_down.clone());
    let stills = Stills::new(standard);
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
        overload: Overload::new(standard, watchdog),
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
        take: threads.take.as_ref().map(|take| Arc::clone(&take.meters)),
    };
    let handle = PipelineHandle { wiring, inventory: engine.inventory(), outbox, recorder, stills };
    let pipeline = Pipeline::new(standard, engine, &outlets, pipeline_meters);
    Ok(Started { field_thread: FieldThread { pipeline, driver, outputs }, handle, meters, threads })
}

fn prepare_worker(drawing: &DrawingThreads) {
    // The field thread says so if this is refused.
    _ = realtime::raise(Priority::Field);
    drawing.add_current();
    #[cfg(test)]
    crate::signal::allocations::watch_worker();
}

impl IoThreads {
    fn start_inputs(&mut self, ports: &mut Ports, wiring: &Wiring) -> Result<LiveInputs> {
        let mut slots = Slots::default();
        for (slot, input) in ports.inputs.drain() {
            let is_file = input.source.as_ref().map_or(input.opener.is_some(), |it| !it.is_live());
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
            let wind_down = self.wind_down.clone();
            self.outputs
                .set(slot, OutputHandle::start(output, wiring.standard, may_trim, wind_down)?);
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
        self.wind_down.begin();
        self.inputs.values().for_each(InputHandle::request_stop);
        self.outputs.values().for_each(OutputHandle::request_stop);
    }

    /// Waits for them all, and returns the first fault that any ended with.
    pub fn finish(&mut self) -> Result<()> {
        self.request_stop();
        let (wind_down, give_up) = (&self.wind_down, self.wind_down.begin() + INPUT_PATIENCE);
        let read = self.inputs.drain().map(|(_, input)| input.finish(give_up));
        let read = read.fold(Ok(()), Result::and);
        let written = self.outputs.drain().map(|(_, output)| output.finish(wind_down));
        let written = written.chain(self.take.take().map(|take| take.finish(wind_down)));
        written.fold(Ok(()), Result::and).and(read)
    }
}

impl Drop for IoThreads {
    fn drop(&mut self) {
        _ = self.finish();
    }
}
