//! The console: carries out every command, and alone tells the field thread what to change.
//!
//! It never waits for anything slow. Files and compiling go to the [`loader`].

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, select};
use serde_json::{Map, Value, json};

use super::editor::Patches;
use super::loader::{Amendment, Done, Job, Loader};
pub use super::midi_router::MidiRouter;
pub use super::reload::RigReload;
use super::undo::{History, Way};
use crate::control::{Command, Remote, Reply, Request};
use crate::fault::{Fault, Result};
use crate::modules::kit::Direction;
use crate::patch::{Address, LONGEST_MORPH, Patch};
use crate::rig::{OwnProfiles, Rig};
pub use crate::studio::pipeline::changes::{Inbox, Outbox};
use crate::studio::pipeline::transfer::Order;
use crate::studio::ports::output::Finished;
use crate::studio::ports::pool::FieldPool;
use crate::studio::record::recorder::Recorder;
use crate::studio::status::NowPlaying;
use crate::studio::{Meters, Previews};

/// How often it sends feedback and takes back what the field thread has finished with.
const CHORES: Duration = Duration::from_millis(15);

pub struct Dispatcher {
    pub patches: Patches,
    pub history: History,
    pub midi: MidiRouter,
    recorder: Recorder,
    pub previews: Arc<Previews>,
    /// Who waits for a still.
    pub grabbing: Option<Reply>,
    /// The scene last recalled from this patch.
    scene: Option<String>,
    pub set_list: Vec<PathBuf>,
    /// The last of the set list to be asked for, counted from 1, or 0.
    pub place: usize,
    remote: Remote,
    requests: Receiver<Request>,
    done: Receiver<Done>,
    /// The user's, whenever their folder has changed.
    profiles: Receiver<OwnProfiles>,
    chores: Receiver<Instant>,
    pub meters: Arc<Meters>,
}

impl Dispatcher {
    pub fn new(
        patch: Patch,
        rig: &Rig,
        midi: MidiRouter,
        outbox: Outbox,
        meters: Arc<Meters>,
    ) -> Result<Self> {
        let (jobs, done, profiles) = Loader::start(&meters.wiring, &patch, &rig.folders)?;
        let set_list = rig.set_list.patches.clone();
        let place = super::reload::place_in(&set_list, &patch);
        let (remote, requests) = Remote::new();
        let dispatcher = Self {
            history: History::default(),
            previews: Arc::new(Previews::new(meters.wiring.standard, &patch)),
            grabbing: None,
            patches: Patches::new(patch, meters.wiring.standard, outbox, jobs),
            midi,
            recorder: Recorder::new(rig, &meters),
            scene: None,
            place,
            set_list,
            remote,
            requests,
            done,
            profiles,
            chores: channel::tick(CHORES),
            meters,
        };
        dispatcher.publish();
        Ok(dispatcher)
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// Where the field thread sends what is to be recorded.
    pub fn recorder_outlet(&self) -> Arc<FieldPool<Finished>> {
        self.recorder.outlet()
    }

    /// Finishes any recording. Call it once the field thread has ended.
    pub fn close(mut self) -> Result<()> {
        let recorded = self.recorder.finish();
        self.tend_recorder();
        self.patches.send_answers();
        recorded
    }

    pub fn previews(&self) -> Arc<Previews> {
        Arc::clone(&self.previews)
    }

    /// Works for this long, and says so, unless `ended` closes first.
    pub fn attend(&mut self, spell: Duration, ended: &Receiver<()>) -> bool {
        let over = channel::after(spell);
        loop {
            select! {
                recv(ended) -> _ => return false,
                recv(over) -> _ => return true,
                recv(self.requests) -> request => request.into_iter().for_each(|it| self.obey(it)),
                recv(self.done) -> done => done.into_iter().for_each(|done| self.receive(done)),
                recv(self.midi.heard) -> heard => for heard in heard.into_iter() {
                    for command in self.midi.hear(heard, self.patches.playing()) {
                        self.obey(command.into());
                    }
                },
                recv(self.chores) -> _ => self.chores(),
            }
            if self.patches.has_answers() {
                self.publish();
                self.patches.send_answers();
            }
        }
    }

    /// MIDI and OSC wait for no answer. What they do is playing, and makes no step to undo.
    fn obey(&mut self, Request { command, reply, gesture }: Request) {
        match reply.is_awaited().then(|| super::editing::label(&command)).flatten() {
            Some(label) => self.step(label, gesture, false, |it| it.carry_out(command, reply)),
            None => self.carry_out(command, reply),
        }
    }

    fn carry_out(&mut self, command: Command, reply: Reply) {
        match command {
            Command::Status => {
                self.publish();
                self.patches.answer(reply, Ok(json!(self.meters.status())));
            }
            Command::Get { targets } => {
                let readings = readings(self.patches.playing(), &targets);
                self.patches.answer(reply, readings);
            }
            Command::Scenes => {
                let names =
                    self.patches.playing().scenes.iter().map(|it| it.name.clone()).collect();
                self.patches.answer(reply, Ok(names));
            }
            Command::Set { assignments } => {
                self.patches.edit(&|patch| patch.assigned(&assignments), 0.0, reply);
            }
            Command::Turn { target, to, glide } => match seconds(glide) {
                Ok(glide) => self.patches.edit(&|patch| patch.turned(&target, to), glide, reply),
                Err(fault) => self.patches.answer(reply, Err(fault)),
            },
            Command::Unset { target, part } => {
                self.patches.edit(&|patch| patch.unset(&target, part), 0.0, reply);
            }
            Command::Pen { module, x, y, down } => {
                self.patches.edit(&|patch| patch.penned(&module, [x, y], down), 0.0, reply);
            }
            Command::Patch => self.patches.answer(reply, Ok(self.showing().describe())),
            Command::Add { kind, name } => {
                self.rework(reply, |patch| patch.with_module(&kind, name.as_deref()));
            }
            Command::Remove { module } => {
                self.rework(reply, |patch| Ok((patch.without_module(&module)?, ())));
            }
            Command::Rename { module, name } => self.rework(reply, |it| it.renamed(&module, &name)),
            Command::Duplicate { module, name } => {
                self.rework(reply, |patch| patch.with_copy(&module, name.as_deref()));
            }
            Command::Title { title } => self.rework(reply, |it| Ok((it.retitled(&title)?, ()))),
            Command::Undo => self.go(Way::Undo, reply),
            Command::Redo => self.go(Way::Redo, reply),
            Command::New => self.receive(Done::Loaded(Patch::empty(), reply)),
            Command::Patches => _ = self.patches.order(Job::List, reply),
            Command::Open { name, shipped } => {
                self.patches.order(Job::Open { name, shipped }, reply);
            }
            Command::SaveAs { name, force } => {
                let patch = self.patches.latest().clone();
                self.patches.order(Job::SaveAs { patch, name, force }, reply);
            }
            Command::Grab => self.grab(reply),
            Command::DeleteScene { name } => self.amend(Amendment::NoScene(name), reply),
            Command::CancelLearn => {
                for learner in self.midi.stop_learning().into_iter().chain([reply]) {
                    self.patches.answer(learner, Ok(Value::Null));
                }
            }
            Command::Scene { name, morph } => self.recall(&name, morph, reply),
            Command::StoreScene { name } => {
                self.amend(Amendment::Scene(name.trim().to_lowercase()), reply);
            }
            Command::Learn { target } => {
                if let Some((reply, fault)) = self.midi.learn(target, self.patches.playing(), reply)
                {
                    self.patches.answer(reply, Err(fault));
                }
            }
            Command::Load { file } => _ = self.patches.order(Job::Load(file), reply),
            Command::Save { file, force } => {
                let patch = self.patches.latest().clone();
                self.patches.order(Job::Save { patch, file, force }, reply);
            }
            Command::Export { target, file, force } => {
                self.transfer(Order { target, direction: Direction::Export, file, force }, reply);
            }
            Command::Import { target, file } => {
                self.transfer(
                    Order { target, direction: Direction::Import, file, force: false },
                    reply,
                );
            }
            Command::Record { on, format } => {
                self.recorder.obey(on, format, reply);
                self.tend_recorder();
            }
            Command::Next => self.cue(self.place + 1, reply),
            Command::Previous => self.cue(self.place.saturating_sub(1), reply),
            Command::Cue { number } => self.cue(number, reply),
        }
    }

    fn recall(&mut self, name: &str, morph: Option<f32>, reply: Reply) {
        let scene = self.patches.playing().scene(name);
        match scene.and_then(|it| Ok((it.name.clone(), seconds(morph.unwrap_or(it.morph))?))) {
            Ok((name, morph)) => {
                self.patches.edit(&|patch| patch.recalled(&name), morph, reply);
                self.midi.take_over_softly();
                self.scene = Some(name);
            }
            Err(fault) => self.patches.answer(reply, Err(fault)),
        }
    }

    fn cue(&mut self, number: usize, reply: Reply) {
        let fault =
            match (number.checked_sub(1).and_then(|it| self.set_list.get(it)), self.set_list.len())
            {
                (Some(file), _) => {
                    // A patch that fails is passed too, or the show could not get beyond it.
                    if self.patches.order(Job::Load(file.clone()), reply) {
                        self.place = number;
                    }
                    return;
                }
                (None, 0) => {
                    Fault::new("there is no set list", "give the rig a [set_list] with patches")
                }
                (None, length) => Fault::new(
                    format!("the set list has no patch {number}"),
                    format!("cue one from 1 to {length}"),
                ),
            };
        self.patches.answer(reply, Err(fault));
    }

    fn transfer(&mut self, order: Order, reply: Reply) {
        self.patches.order(Job::Prepare(self.patches.playing().clone(), order), reply);
    }

    pub fn amend(&mut self, amendment: Amendment, reply: Reply) {
        self.patches.order(Job::Amend(self.patches.latest().clone(), amendment), reply);
    }

    fn receive(&mut self, done: Done) {
        let (label, is_another_piece) = match &done {
            Done::Loaded(..) => ("change of patch", true),
            Done::Revised(_, reply, _) if !reply.is_awaited() => ("reload", false),
            Done::Revised(.., Value::Null) => ("change of scenes", false),
            Done::Revised(..) => ("learn", false),
            _ => return self.take_in(done),
        };
        self.step(label.to_owned(), None, is_another_piece, |dispatcher| dispatcher.take_in(done));
    }

    fn take_in(&mut self, done: Done) {
        let Some(swap) = self.patches.receive(done) else { return };
        self.previews.set_gauges(swap.gauges);
        if swap.is_edit {
            self.midi.follow(self.patches.playing());
            self.scene.take_if(|scene| self.patches.playing().scene(scene).is_err());
        }
        if swap.is_another_piece {
            self.midi.take_over_softly();
            self.scene = None;
        }
    }

    fn chores(&mut self) {
        self.previews.new_taps().into_iter().for_each(|taps| self.patches.tap(taps));
        self.patches.tidy();
        self.collect_still();
        self.profiles.try_iter().for_each(|own| self.midi.update_profiles(own));
        self.midi.send_feedback(self.patches.playing(), self.scene.as_deref());
        match self.midi.learnt() {
            Some((reply, Ok((target, mapping)))) => self.map(target, mapping, reply),
            Some((reply, Err(fault))) => self.patches.answer(reply, Err(fault)),
            None => {}
        }
        self.tend_recorder();
    }

    /// Publishes first, so that whoever is answered finds the status up to date.
    fn tend_recorder(&mut self) {
        let answers = self.recorder.tend();
        self.midi.show_recording(self.recorder.is_on());
        self.publish();
        answers.into_iter().for_each(|(reply, answer)| self.patches.answer(reply, answer));
    }

    fn publish(&self) {
        self.show_patch();
        let patch = self.patches.playing();
        self.meters.set_now_playing(NowPlaying {
            patch: patch.origin.name(),
            title: patch.title.clone(),
            scene: self.scene.clone(),
            cue: (self.place > 0).then_some(self.place),
            learning: self.midi.learning(),
            controllers: self.midi.names(),
            recording: self.recorder.status(),
        });
    }
}

fn seconds(morph: f32) -> Result<f32> {
    if (0.0..=LONGEST_MORPH).contains(&morph) {
        return Ok(morph);
    }
    let remedy = format!("give from 0 to {LONGEST_MORPH} seconds");
    Err(Fault::new(format!("a move cannot take {morph} seconds"), remedy))
}

/// An object with a key for each control. A knob that is gliding reads as where it is heading.
fn readings(patch: &Patch, targets: &[String]) -> Result<Value> {
    let all = || patch.settings().map(|(at, _)| at);
    let mut wanted: Vec<Address> = all().filter(|_| targets.is_empty()).collect();
    for target in targets {
        if target.contains('.') {
            wanted.push(patch.address(target)?);
        } else {
            let module = patch.find_module(target)?;
            wanted.extend(all().filter(|at| at.module == module));
        }
    }
    let reading = |at| {
        let value = patch.reading(at);
        let plain = value.as_float().map(Value::from).or(value.as_bool().map(Value::from));
        (patch.target(at), plain.unwrap_or_else(|| value.as_str().into()))
    };
    Ok(wanted.into_iter().map(reading).collect::<Map<_, _>>().into())
}
