//! The live studio: starts its threads, runs the console on the caller's, and stops them in order.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed, Ordering::Release};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam::channel;

use super::field_thread::{FieldThread, InputSlot};
use super::overload::Overload;
use super::previews::{PreviewSender, Previews};
use super::status_log::log_changes;
use crate::control::midi::Converter;
use crate::control::{Remote, cv};
use crate::devices::realtime::{self, Priority};
use crate::engine::{Engine, Monitor, Schedule, Wiring};
use crate::fault::{Fault, Result};
use crate::signal::{Field, PixelFormat};
use crate::studio::commands::dispatcher::{Dispatcher, MidiRouter, Outbox};
use crate::studio::ports::input::{self, InputThread, standby_picture};
use crate::studio::ports::output::{Finished, OutputHandle, OutputThread, file_pool};
use crate::studio::ports::plan::{Input, Output};
use crate::studio::ports::player::Player;
use crate::studio::ports::pool::FieldPool;
use crate::studio::sound::LiveSound;
use crate::studio::status::{Meters, PortMeters, PortState};
use crate::studio::take::{TakeFile, Tracer};
use crate::studio::{Service, Session, Status};
use crate::sync::{Genlock, Reference};
use crate::threads::{join, spawn};

/// How often the console looks at the meters.
const ROUNDS: Duration = Duration::from_millis(250);

/// A studio with everything open, and no picture running yet.
pub struct Daemon {
    field_thread: FieldThread,
    dispatcher: Dispatcher,
    captures: Vec<JoinHandle<Result<()>>>,
    output_handles: Vec<OutputHandle>,
    take_writer: Option<JoinHandle<Result<()>>>,
    /// From before any thread had started, so that the log misses no change since.
    first_status: Status,
    fields: Option<u64>,
    stop: Arc<AtomicBool>,
    done: Arc<AtomicBool>,
}

impl Daemon {
    pub fn new(session: &Session) -> Result<Self> {
        let patch = session.played_patch()?;
        let mut ports = session.ports()?;
        let mut wiring = ports.open_inputs(session, true)?;
        // For the tape machine and the lookout.
        wiring.outputs.extend([Monitor::Program; 2]);
        let prepare_worker = || _ = realtime::raise(Priority::Field);
        let engine = Engine::new(&wiring, Schedule::compile(&patch, &wiring)?, prepare_worker)?;
        ports.warn_of_missing_inputs(&patch);
        let (converter, midi_voltages) = Converter::new();
        let midi = MidiRouter::open(&session.rig, &patch, converter)?;
        let take = session.take.as_deref().map(TakeFile::open).transpose()?;

        let (meters, done) = (Arc::new(Meters::new(&wiring, &ports)), Arc::<AtomicBool>::default());
        let first_status = meters.status();
        let sound = LiveSound::open(&mut ports, &patch, &meters, &done)?;
        let (mut inlets, mut captures) = (Vec::new(), Vec::new());
        for (index, input) in std::mem::take(&mut ports.inputs).into_iter().enumerate() {
            let (inlet, capture) = start_input(index, input, &wiring, &meters, &done)?;
            inlets.push(inlet);
            captures.push(capture);
        }
        ports.go_live(session.side_files());
        ports.open_outputs(wiring.standard, true)?;
        let (mut outlets, mut output_handles) = (Vec::new(), Vec::new());
        for (index, output) in ports.outputs.into_iter().enumerate() {
            let may_trim = !ports.references.contains(&Reference::Output(index));
            let (outlet, handle) = start_output(index, output, may_trim, &wiring, &meters, &done)?;
            outlets.push(outlet);
            output_handles.push(handle);
        }

        let cv = cv::Interface::open(&session.rig.cv, || _ = realtime::raise(Priority::Card))?;
        cv.iter().for_each(|cv| _ = meters.cv.set(cv.meters()));
        let (mut tracer, mut notes, mut take_writer) = (Tracer::default(), None, None);
        if let Some(take) = take {
            let (marks, sender, writer) = take.start(&patch, &meters)?;
            (tracer, notes) = (marks, Some(sender));
            take_writer = Some(writer);
        }
        let (outbox, inbox) = Outbox::new(notes);
        let dispatcher = Dispatcher::new(patch, &session.rig, midi, outbox, Arc::clone(&meters))?;
        outlets.push(dispatcher.recorder_outlet());
        let field_thread = FieldThread {
            standard: wiring.standard,
            engine,
            genlock: Genlock::new(wiring.standard, inlets.len(), input::POOL, &ports.references),
            pictures: vec![None; inlets.len()],
            canvases: vec![None; outlets.len() + PreviewSender::CANVASES],
            previews: PreviewSender::new(dispatcher.previews()),
            served: vec![false; outlets.len()],
            overload: Overload::new(wiring.standard, outlets.len()),
            inlets,
            outlets,
            cv,
            sound,
            inbox,
            midi: midi_voltages,
            tracer,
            meters,
        };
        let (fields, stop) = (session.fields, Arc::clone(&session.stop));
        Ok(Self {
            field_thread,
            dispatcher,
            captures,
            output_handles,
            take_writer,
            first_status,
            fields,
            stop,
            done,
        })
    }

    pub fn meters(&self) -> Arc<Meters> {
        Arc::clone(&self.field_thread.meters)
    }

    pub fn remote(&self) -> Remote {
        self.dispatcher.remote()
    }

    pub fn previews(&self) -> Arc<Previews> {
        self.dispatcher.previews()
    }

    /// Plays until stopped, then finishes the outputs. Returns the first fault that was final.
    pub fn run(self, service: Service) -> Result<()> {
        self.run_around(service, |play| play())
    }

    /// `around` is given the field thread's whole life to run, so that a test can watch it.
    pub fn run_around(
        self,
        mut service: Service,
        around: impl FnOnce(&mut dyn FnMut()) + Send + 'static,
    ) -> Result<()> {
        let meters = self.meters();
        let Self { mut field_thread, mut dispatcher, mut output_handles, fields, .. } = self;
        let (stop, (playing, ended)) = (Arc::clone(&self.stop), channel::bounded::<()>(0));
        let field_thread = spawn("field", move || {
            ask_for_real_time();
            around(&mut || field_thread.run(fields, &stop));
            drop(playing);
        })?;

        let (mut last_status, mut has_no_output) = (self.first_status, false);
        while dispatcher.attend(ROUNDS, &ended) {
            meters.overload.announce();
            let status = meters.status();
            log_changes(&last_status, &status);
            last_status = status;
            service.make_round(&mut dispatcher, &last_status);
            output_handles.iter_mut().for_each(|handle| handle.warn_of_lost_frames(&meters));
            let outputs = &meters.outputs;
            let has_failed = |output: &PortMeters| output.state.load() == PortState::Failed;
            has_no_output = !outputs.is_empty() && outputs.iter().all(has_failed);
            if has_no_output {
                self.stop.store(true, Relaxed);
            }
        }

        service.stop(&dispatcher, has_no_output);
        self.done.store(true, Release);
        let recorded = dispatcher.close();
        let played = join(field_thread);
        meters.overload.announce();
        let mut delivered: Vec<Result<()>> =
            output_handles.into_iter().map(|handle| handle.finish(&meters)).collect();
        delivered.push(recorded);
        delivered.extend(self.take_writer.map(|thread| join(thread)?));
        // A thread that is stuck reading a pipe is left behind.
        let give_up = Instant::now() + Duration::from_secs(1);
        while !self.captures.iter().all(JoinHandle::is_finished) && Instant::now() < give_up {
            thread::sleep(Duration::from_millis(5));
        }
        let captured =
            self.captures.into_iter().filter(JoinHandle::is_finished).map(|thread| join(thread)?);
        delivered.into_iter().chain(captured).fold(played, Result::and)
    }
}

fn ask_for_real_time() {
    let refused = [
        ("real-time priority", realtime::raise(Priority::Field)),
        ("locked memory", realtime::lock_memory()),
    ];
    let refused: Vec<&str> =
        refused.iter().filter(|(_, granted)| granted.is_err()).map(|(what, _)| *what).collect();
    if !refused.is_empty() {
        let cause = format!(
            "the system refused {}, so a busy machine may make fields late",
            refused.join(" and ")
        );
        let remedy = "raise the rtprio and memlock limits; `owego doctor` gives the commands";
        log::warn!("{}", Fault::new(cause, remedy));
    }
}

fn start_input(
    index: usize,
    input: Input,
    wiring: &Wiring,
    meters: &Arc<Meters>,
    done: &Arc<AtomicBool>,
) -> Result<(InputSlot, JoinHandle<Result<()>>)> {
    let (standard, link) = (wiring.standard, Arc::new(FieldPool::new(input::POOL)));
    let is_file = input.source.as_ref().is_some_and(|source| !source.is_live());
    let player = is_file.then(|| Player::new(standard));
    let inlet = InputSlot::new(Arc::clone(&link), player, standby_picture(input.on_loss, wiring)?);
    let started = input
        .source
        .map(|mut source| source.start(standard).map(|blank| (source, blank)))
        .transpose()?;
    let capture = InputThread {
        index,
        spec: input.spec,
        corrections: input.corrections,
        feed: input.feed,
        standard,
        link,
        meters: Arc::clone(meters),
        done: Arc::clone(done),
    };
    Ok((inlet, spawn(&format!("in {}", input.name), move || capture.run(started))?))
}

fn start_output(
    index: usize,
    output: Output,
    may_trim: bool,
    wiring: &Wiring,
    meters: &Arc<Meters>,
    done: &Arc<AtomicBool>,
) -> Result<(Arc<FieldPool<Finished>>, OutputHandle)> {
    let Output { spec, sink, .. } = output;
    let standard = wiring.standard;
    let blank = Field::black(
        standard,
        sink.as_ref().map_or(PixelFormat::Uyvy, |sink| sink.format()),
        standard.parity(0),
    );
    let pool = if spec.kind.properties().backlog == crate::devices::Backlog::Long {
        file_pool(&blank)
    } else {
        8
    };
    let link = Arc::new(FieldPool::new(pool));
    link.stock(&blank);
    let (meters, done) = (Arc::clone(meters), Arc::clone(done));
    let output_thread =
        OutputThread { index, spec, standard, link: Arc::clone(&link), meters, done, may_trim };
    Ok((link, OutputHandle::start(output_thread, sink)?))
}
