//! What each command does.

use serde_json::{Value, json};

use super::context::Context;
use super::drafts::Edit;
use super::editor::{Asker, Queued};
use super::file_jobs::{Amendment, Place, SaveOptions, Source};
use super::loader::Job;
use super::readings::readings;
use super::transfer::TransferRequest;
use super::undo::{self, Way};
use super::watchers::Playing;
use crate::control::{Command, Reply, Request};
use crate::fault::{Fault, Result};
use crate::modules::kit::Direction;
use crate::patch::LONGEST_MORPH;
use crate::studio::status::Status;

impl Context {
    pub fn obey(
        &mut self,
        Request { command, reply, gesture }: Request,
        status: &dyn Fn() -> Status,
    ) {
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
                    let fault = Fault::new("a still is being taken already", "try again");
                    self.answer(reply, Err(fault));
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
