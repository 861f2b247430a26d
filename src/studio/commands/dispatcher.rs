//! Takes each command to whichever part carries it out, and does what the editor asks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, select};
use serde_json::{Value, json};

use super::changes::{Outbox, Spent};
use super::compiler::Compiler;
use super::drafts::{Action, Edit, Reason};
use super::editor::{Asker, Editor, MOST_WAITING, Queued, too_many_waiting};
use super::file_jobs::{Amendment, Place, SaveOptions, Source};
use super::loader::{Done, Job, Loader};
use super::midi_router::MidiRouter;
use super::readings::readings;
use super::set_list::SetListCursor;
use super::transfer::TransferRequest;
use super::undo::{self, Way};
use super::watchers::{Playing, Watchers};
use crate::control::{Command, Remote, Reply, Request, ThrottledLog};
use crate::engine::{Inventory, Schedule, Wiring};
use crate::fault::{Fault, Result};
use crate::modules::kit::Direction;
use crate::patch::{LONGEST_MORPH, Patch};
use crate::rig::{Profiles, Rig, SetList};
use crate::studio::record::{Recorder, Stills};
use crate::studio::status::{NowPlaying, Status};

/// How often it sends feedback and takes back what the field thread has finished with.
const POLL: Duration = Duration::from_millis(15);

/// The dispatcher's end of a pipeline. Nothing else that it has depends on the standard.
pub struct PipelineHandle {
    pub wiring: Arc<Wiring>,
    /// That of the last schedule to be sent.
    pub inventory: Arc<Inventory>,
    pub outbox: Outbox,
    pub recorder: Recorder,
    pub stills: Stills,
}

/// The parts of a rig that can change during a show.
pub struct RigReload {
    pub profiles: Profiles,
    pub set_list: SetList,
}

pub struct Dispatcher {
    editor: Editor,
    compiler: Compiler,
    loader: Loader,
    midi: MidiRouter,
    pipeline: PipelineHandle,
    watchers: Arc<Watchers>,
    /// The scene last recalled from this patch.
    scene: Option<String>,
    set_list: SetListCursor,
    remote: Remote,
    requests: Receiver<Request>,
    polls: Receiver<Instant>,
    /// Held back until those who watch have been shown what was done.
    answers: Vec<(Reply, Result<Value>)>,
    unheard_faults: ThrottledLog,
}

impl Dispatcher {
    pub fn new(
        patch: Patch,
        rig: &Rig,
        midi: MidiRouter,
        pipeline: PipelineHandle,
    ) -> Result<Self> {
        let (remote, requests) = Remote::new();
        let dispatcher = Self {
            compiler: Compiler::start()?,
            loader: Loader::start(&patch, &rig.folders)?,
            midi,
            pipeline,
            watchers: Arc::new(Watchers::new(&patch)),
            scene: None,
            set_list: SetListCursor::new(rig.set_list.patches.clone(), &patch),
            editor: Editor::new(patch),
            remote,
            requests,
            polls: channel::tick(POLL),
            answers: Vec::new(),
            unheard_faults: ThrottledLog::default(),
        };
        dispatcher.publish();
        Ok(dispatcher)
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    pub fn watchers(&self) -> Arc<Watchers> {
        Arc::clone(&self.watchers)
    }

    pub fn playing(&self) -> &Patch {
        self.editor.drafts.playing()
    }

    /// Works for this long, and says so, unless `ended` closes first.
    pub fn run_for(
        &mut self,
        time: Duration,
        ended: &Receiver<()>,
        status: &dyn Fn() -> Status,
    ) -> bool {
        let over = channel::after(time);
        loop {
            select! {
                recv(ended) -> _ => return false,
                recv(over) -> _ => return true,
                recv(self.requests) -> it => it.into_iter().for_each(|it| self.obey(it, status)),
                recv(self.compiler.compiled) -> it => it.into_iter().for_each(|it| self.swap(it)),
                recv(self.loader.done) -> it => it.into_iter().for_each(|it| self.receive(it)),
                recv(self.midi.heard) -> heard => for heard in heard.into_iter() {
                    for command in self.midi.hear(heard, self.editor.drafts.playing()) {
                        self.obey(command.into(), status);
                    }
                },
                recv(self.polls) -> _ => self.poll(),
            }
            self.act();
        }
    }

    /// Also has the patch's file read again. The knobs stay where they are.
    pub fn reload(&mut self, rig: Option<RigReload>) {
        self.loader.send(Job::Reread);
        let Some(RigReload { profiles, set_list }) = rig else { return };
        if self.set_list.files != set_list.patches {
            self.set_list = SetListCursor::new(set_list.patches.clone(), self.playing());
        }
        self.midi.refit(profiles, set_list);
        log::info!("reloaded the set list and the controller profiles");
    }

    /// Finishes any recording. Call it once the field thread has ended.
    pub fn close(mut self) -> Result<()> {
        let recorded = self.pipeline.recorder.finish();
        self.poll_recorder();
        self.act();
        recorded
    }

    fn obey(&mut self, Request { command, reply, gesture }: Request, status: &dyn Fn() -> Status) {
        let label = reply.is_awaited().then(|| undo::label(&command)).flatten();
        let (asker, editor) = (Asker { reply, label, gesture }, &mut self.editor);
        let save = |place, force| Queued::Save(SaveOptions { place, force });
        match command {
            Command::Set { assignments } => self.edit(&|it| it.assigned(&assignments), 0.0, asker),
            Command::Turn { target, to, glide } => {
                self.edit(&|it| it.turned(&target, to), glide, asker)
            }
            Command::Unset { target, part } => self.edit(&|it| it.unset(&target, part), 0.0, asker),
            Command::Pen { module, x, y, down } => {
                self.edit(&|it| it.penned(&module, [x, y], down), 0.0, asker);
            }
            Command::Scene { name, morph } => self.recall(&name, morph, asker),

            Command::Add { kind, name } => {
                editor.rework(|it| it.with_module(&kind, name.as_deref()), asker)
            }
            Command::Remove { module } => {
                editor.rework(|it| Ok((it.without_module(&module)?, ())), asker)
            }
            Command::Rename { module, name } => {
                editor.rework(|it| it.renamed(&module, &name), asker)
            }
            Command::Duplicate { module, name } => {
                editor.rework(|it| it.with_copy(&module, name.as_deref()), asker)
            }
            Command::Title { title } => editor.rework(|it| Ok((it.retitled(&title)?, ())), asker),

            Command::Undo => self.enqueue(Queued::Go(Way::Undo), asker),
            Command::Redo => self.enqueue(Queued::Go(Way::Redo), asker),
            Command::New => self.enqueue(Queued::New, asker),
            Command::Load { file } => self.enqueue(load(Place::Path(file)), asker),
            Command::Open { name, shipped: false } => self.enqueue(load(Place::Name(name)), asker),
            Command::Open { name, shipped: true } => {
                self.enqueue(Queued::Load(Source::Shipped(name)), asker)
            }
            Command::Save { file, force } => {
                self.enqueue(save(file.map(Place::Path), force), asker)
            }
            Command::SaveAs { name, force } => {
                self.enqueue(save(Some(Place::Name(name)), force), asker)
            }
            Command::StoreScene { name } => {
                self.enqueue(Queued::Amend(Amendment::Scene(name.trim().to_lowercase())), asker);
            }
            Command::DeleteScene { name } => {
                self.enqueue(Queued::Amend(Amendment::NoScene(name)), asker)
            }
            Command::Next => self.cue(self.set_list.place + 1, asker.reply),
            Command::Previous => self.cue(self.set_list.place.saturating_sub(1), asker.reply),
            Command::Cue { number } => self.cue(number, asker.reply),

            Command::Status => {
                self.publish();
                self.answer(asker.reply, Ok(json!(status())));
            }
            Command::Get { targets } => {
                self.answer(asker.reply, readings(self.playing(), &targets))
            }
            Command::Patch => {
                let described = Playing::new(self.playing(), self.next_steps()).describe();
                self.answer(asker.reply, Ok(described));
            }
            Command::Scenes => {
                let names = self.playing().scenes.iter().map(|it| it.name.clone()).collect();
                self.answer(asker.reply, Ok(names));
            }
            Command::Patches => self.order(Job::List, asker.reply),

            Command::Learn { target } => {
                let refused = self.midi.learn(target, editor.drafts.playing(), asker.reply);
                refused.into_iter().for_each(|(reply, fault)| self.answer(reply, Err(fault)));
            }
            Command::CancelLearn => {
                for reply in self.midi.stop_learning().into_iter().chain([asker.reply]) {
                    self.answer(reply, Ok(Value::Null));
                }
            }
            Command::Record { on, format } => {
                self.pipeline.recorder.obey(on, format, asker.reply);
                self.poll_recorder();
            }
            Command::Grab => {
                if let Some(reply) = self.pipeline.stills.grab(asker.reply) {
                    self.answer(
                        reply,
                        Err(Fault::new("a still is being taken already", "try again")),
                    );
                }
            }
            Command::Export { target, file, force } => {
                let direction = Direction::Export;
                self.transfer(TransferRequest { target, direction, file, force }, asker.reply);
            }
            Command::Import { target, file } => {
                let (direction, force) = (Direction::Import, false);
                self.transfer(TransferRequest { target, direction, file, force }, asker.reply);
            }
        }
    }

    fn edit(&mut self, edit: Edit, glide: f32, asker: Asker) {
        match seconds(glide) {
            Ok(glide) => self.editor.edit(edit, glide, self.pipeline.wiring.standard, asker),
            Err(fault) => self.answer(asker.reply, Err(fault)),
        }
    }

    fn recall(&mut self, name: &str, morph: Option<f32>, asker: Asker) {
        let scene = self.playing().scene(name);
        match scene.and_then(|it| Ok((it.name.clone(), seconds(morph.unwrap_or(it.morph))?))) {
            Ok((name, morph)) => {
                self.edit(&|patch| patch.recalled(&name), morph, asker);
                self.midi.take_over_softly();
                self.scene = Some(name);
            }
            Err(fault) => self.answer(asker.reply, Err(fault)),
        }
    }

    fn enqueue(&mut self, request: Queued, asker: Asker) {
        self.editor.enqueue(request, asker.reply);
    }

    fn cue(&mut self, place: usize, reply: Reply) {
        match self.set_list.file(place) {
            // A patch that fails is passed too, or the show could not get beyond it.
            Ok(file) => {
                if self.editor.enqueue(load(Place::Path(file)), reply) {
                    self.set_list.place = place;
                }
            }
            Err(fault) => self.answer(reply, Err(fault)),
        }
    }

    fn transfer(&mut self, request: TransferRequest, reply: Reply) {
        let (patch, standard) = (self.playing().clone(), self.pipeline.wiring.standard);
        self.order(|reply| Job::Prepare(request, patch, standard, reply), reply);
    }

    /// Gives the loader a job that is none of the editor's, unless it is far behind.
    fn order(&mut self, job: impl FnOnce(Reply) -> Job, reply: Reply) {
        if self.loader.waiting() < MOST_WAITING {
            self.loader.send(job(reply));
        } else {
            self.answer(reply, Err(too_many_waiting()));
        }
    }

    fn receive(&mut self, done: Done) {
        match done {
            Done::File(outcome) => self.editor.file_done(outcome),
            Done::PatchChanged(patch) => self.editor.file_changed(patch),
            Done::ProfilesChanged(own) => self.midi.update_profiles(own),
            Done::Prepared(transfer, reply) => self.pipeline.outbox.transfer(transfer, reply),
            Done::Answer(reply, outcome) => self.answer(reply, outcome),
        }
    }

    /// Sends the field thread a schedule that the compiler has finished.
    fn swap(&mut self, schedule: Result<Box<Schedule>>) {
        let reason = self.editor.drafts.compiled(schedule.as_ref().err());
        let mut schedule = match schedule {
            Ok(schedule) => schedule,
            Err(fault) => return log::error!("{fault}\n  The last good patch is still playing"),
        };
        let patch = self.editor.drafts.playing();
        schedule.catch_up(patch);
        self.watchers.set_gauges(schedule.gauges());
        self.pipeline.inventory = schedule.inventory();
        if reason == Reason::Taps {
            return self.pipeline.outbox.retap(schedule);
        }
        self.pipeline.outbox.swap(schedule, patch);
        self.midi.follow(patch);
        self.scene.take_if(|scene| reason == Reason::AnotherPiece || patch.scene(scene).is_err());
        if reason == Reason::AnotherPiece {
            self.loader.send(Job::Watch(Arc::clone(&patch.origin)));
            self.midi.take_over_softly();
            patch.origin.name().inspect(|name| log::info!("playing {name}"));
        } else if reason == Reason::Reload {
            log::info!("reloaded the patch");
        }
    }

    fn poll(&mut self) {
        if let Some(mut taps) = self.watchers.take_taps() {
            // A module that ran only for being watched would be in another state in a replay.
            taps.may_wake &= !self.pipeline.outbox.has_take();
            self.editor.drafts.set_taps(taps);
        }
        if let Some((frame, reply)) = self.pipeline.stills.collect() {
            let standard = self.pipeline.wiring.standard;
            self.order(|reply| Job::SaveStill(frame, standard, reply), reply);
        }
        self.midi.send_feedback(self.editor.drafts.playing(), self.scene.as_deref());
        match self.midi.learnt() {
            Some((reply, Ok((target, mapping)))) => self.editor.map(target, mapping, reply),
            Some((reply, Err(fault))) => self.answer(reply, Err(fault)),
            None => {}
        }
        self.poll_recorder();
    }

    fn poll_recorder(&mut self) {
        for (reply, outcome) in self.pipeline.recorder.poll() {
            self.answer(reply, outcome);
        }
        self.midi.show_recording(self.pipeline.recorder.is_on());
        self.publish();
    }

    /// Follows every event: takes back what is spent, does what the editor asks, and answers.
    fn act(&mut self) {
        for spent in self.pipeline.outbox.collect() {
            match spent {
                Spent::Schedule(old) => {
                    self.compiler.free(old);
                    self.editor.drafts.swapped();
                }
                Spent::Transfer(transfer, reply) => self.loader.send(Job::Finish(transfer, reply)),
            }
        }
        for action in self.editor.drafts.take_actions() {
            let PipelineHandle { wiring, inventory, outbox, .. } = &mut self.pipeline;
            match action {
                Action::Turn(turns) => outbox.turn(turns),
                Action::Compile(patch, taps) => {
                    self.compiler.compile(patch, taps, wiring, inventory)
                }
                Action::File(job) => self.loader.send(Job::File(job)),
                Action::Answer(reply, outcome) => self.answer(reply, outcome),
            }
        }
        // Publishing comes first, so that whoever is answered finds the status up to date.
        if !self.answers.is_empty() {
            self.publish();
        }
        for (reply, outcome) in self.answers.drain(..) {
            reply.send(outcome).inspect(|fault| self.unheard_faults.log(fault));
        }
    }

    fn answer(&mut self, reply: Reply, outcome: Result<Value>) {
        if reply.is_awaited() {
            self.answers.push((reply, outcome));
        } else if let Err(fault) = outcome {
            self.unheard_faults.log(&fault);
        }
    }

    fn next_steps(&self) -> [Option<&str>; 2] {
        [Way::Undo, Way::Redo].map(|way| self.editor.history.next(way))
    }

    fn publish(&self) {
        let patch = self.playing();
        self.watchers.show(patch, self.next_steps());
        self.watchers.set_now_playing(NowPlaying {
            patch: patch.origin.name(),
            title: patch.title.clone(),
            scene: self.scene.clone(),
            cue: Some(self.set_list.place).filter(|&place| place > 0),
            learning: self.midi.learning(),
            controllers: self.midi.names(),
            recording: self.pipeline.recorder.status(),
        });
    }
}

fn load(place: Place) -> Queued {
    Queued::Load(Source::Place(place))
}

fn seconds(morph: f32) -> Result<f32> {
    if (0.0..=LONGEST_MORPH).contains(&morph) {
        return Ok(morph);
    }
    let remedy = format!("give from 0 to {LONGEST_MORPH} seconds");
    Err(Fault::new(format!("a move cannot take {morph} seconds"), remedy))
}
