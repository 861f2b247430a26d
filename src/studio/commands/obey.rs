//! What each command does.

use std::sync::Arc;

use serde_json::{Value, json};

use super::context::Context;
use super::file_jobs::{PictureFile, Place, SaveOptions, Source};
use super::loader::Job;
use super::readings::readings;
use super::recipes::recipe;
use super::requests::{Amendment, Asker, Change};
use super::rig_link::RigOrder;
use super::set_list::Cue;
use super::undo::{self, Way};
use super::watchers::Playing;
use crate::control::{Command, Reply, Request};
use crate::fault::{Fault, Result};
use crate::patch::{Edits, LONGEST_MORPH, Patch};
use crate::studio::status::Status;

impl Context {
    pub fn obey(
        &mut self,
        Request { command, reply, gesture }: Request,
        status: &dyn Fn() -> Status,
    ) {
        let label = reply.is_awaited().then(|| undo::label(&command)).flatten();
        let (asker, standard) = (Asker { reply, label, gesture }, self.pipeline.wiring.standard);
        let load = |source| Change::Load(source, None);
        let save = |place, force| Change::Save(SaveOptions { place, force });
        let png = |path, force| PictureFile { path, standard, force };
        match command {
            Command::Set { assignments } => {
                self.edit(move |it| it.assigned(&assignments), 0.0, asker)
            }
            Command::Turn { target, to, glide } => {
                self.edit(move |it| it.turned(&target, to), glide, asker)
            }
            Command::Unset { target, part } => {
                self.edit(move |it| it.unset(&target, part), 0.0, asker)
            }
            Command::Pen { module, x, y, down } => {
                self.editor.pen((module, [x, y], down), standard, asker)
            }
            Command::Scene { name, morph } => self.recall(&name, morph, asker),

            Command::Add { kind, name } => {
                self.rework(move |it| it.with_module(&kind, name.as_deref()), asker)
            }
            Command::Remove { module } => {
                self.rework(move |it| Ok((it.without_module(&module)?, ())), asker)
            }
            Command::Rename { module, name } => {
                self.rework(move |it| it.renamed(&module, &name), asker)
            }
            Command::Duplicate { module, name } => {
                self.rework(move |it| it.with_copy(&module, name.as_deref()), asker)
            }
            Command::Title { title } => {
                self.rework(move |it| Ok((it.retitled(&title)?, ())), asker)
            }

            Command::Undo => self.enqueue(Change::Go(Way::Undo), asker),
            Command::Redo => self.enqueue(Change::Go(Way::Redo), asker),
            Command::New => self.enqueue(Change::Play(Patch::empty(), None), asker),
            Command::Load { file } => self.enqueue(load(Source::Place(Place::Path(file))), asker),
            Command::Open { name, shipped: false } => {
                self.enqueue(load(Source::Place(Place::Name(name))), asker)
            }
            Command::Open { name, shipped: true } => {
                self.enqueue(load(Source::Shipped(name)), asker)
            }
            Command::Restore { name } => self.enqueue(load(Source::Unsaved(name)), asker),
            Command::Save { file, force } => {
                self.enqueue(save(file.map(Place::Path), force), asker)
            }
            Command::SaveAs { name, force } => {
                self.enqueue(save(Some(Place::Name(name)), force), asker)
            }
            Command::StoreScene { name } => {
                self.enqueue(Change::Amend(Amendment::Scene(name.trim().to_lowercase())), asker);
            }
            Command::DeleteScene { name } => {
                self.enqueue(Change::Amend(Amendment::NoScene(name)), asker)
            }
            Command::Next => self.enqueue(Change::Cue(Cue::Next), asker),
            Command::Previous => self.enqueue(Change::Cue(Cue::Previous), asker),
            Command::Cue { number } => self.enqueue(Change::Cue(Cue::Place(number)), asker),
            Command::Export { target, file, force } => {
                self.enqueue(Change::Export(target, png(file, force)), asker)
            }
            Command::Import { target, file } => {
                self.enqueue(Change::Import(target, png(file, false)), asker)
            }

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
            Command::Unsaved => self.order(Job::ListUnsaved, asker.reply),
            Command::Discard { name } => self.order(|it| Job::Discard(name, it), asker.reply),

            Command::Learn { target } => {
                let refused = self.midi.learn(target, self.editor.playing(), asker.reply);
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
                    let fault = Fault::new("a still is being taken already", "try again");
                    self.answer(reply, Err(fault));
                }
            }

            command @ (Command::Devices | Command::Media | Command::Rig | Command::SaveRig)
            | command @ (Command::Input(_) | Command::Output(_) | Command::Transport { .. })
            | command @ (Command::Standard { .. } | Command::Reference { .. })
            | command @ (Command::Sound { .. } | Command::DeleteMedia { .. }) => {
                self.pass_on(Request { reply: asker.reply, ..command.into() })
            }
        }
    }

    pub fn obey_rig(&mut self, order: RigOrder, reply: Reply) {
        let pipeline = &mut self.pipeline;
        match order {
            RigOrder::Rewire(wiring) => {
                self.enqueue(Change::Rewire(wiring), Asker { reply, ..Asker::default() });
            }
            RigOrder::SuspendRecording => {
                pipeline.recorder.suspend();
                pipeline.stills.suspend();
                self.suspension = Some(reply);
                self.poll_recorder();
            }
            RigOrder::ResumeRecording => {
                pipeline.recorder.resume(pipeline.wiring.standard);
                pipeline.stills.resume(pipeline.wiring.standard);
                self.poll_recorder();
                self.answer(reply, Ok(Value::Null));
            }
        }
    }

    fn edit(
        &mut self,
        edit: impl Fn(&Patch) -> Result<Edits> + Send + Sync + 'static,
        glide: f32,
        asker: Asker,
    ) {
        let standard = self.pipeline.wiring.standard;
        match seconds(glide) {
            Ok(glide) => self.editor.edit(Arc::new(edit), glide, standard, asker),
            Err(fault) => self.answer(asker.reply, Err(fault)),
        }
    }

    fn recall(&mut self, name: &str, morph: Option<f32>, asker: Asker) {
        let scene = self.playing().scene(name);
        match scene.and_then(|it| Ok((it.name.clone(), seconds(morph.unwrap_or(it.morph))?))) {
            Ok((name, morph)) => {
                self.scene = Some(name.clone());
                self.edit(move |patch| patch.recalled(&name), morph, asker);
                self.midi.take_over_softly();
            }
            Err(fault) => self.answer(asker.reply, Err(fault)),
        }
    }

    fn rework<T: Into<Value>>(
        &mut self,
        make: impl Fn(&Patch) -> Result<(Patch, T)> + Send + Sync + 'static,
        asker: Asker,
    ) {
        self.enqueue(Change::Rack(recipe(make)), asker);
    }

    fn enqueue(&mut self, change: Change, asker: Asker) {
        self.editor.enqueue(change, asker);
    }
}

fn seconds(morph: f32) -> Result<f32> {
    if (0.0..=LONGEST_MORPH).contains(&morph) {
        return Ok(morph);
    }
    let remedy = format!("give from 0 to {LONGEST_MORPH} seconds");
    Err(Fault::new(format!("a move cannot take {morph} seconds"), remedy))
}
