//! Everything that a command may act on, and the answers that are waiting to be sent.

use std::sync::Arc;

use crossbeam::channel::Sender;
use serde_json::Value;

use super::changes::Outbox;
use super::editor::Editor;
use super::lister::start_lister;
use super::loader::{Job, Loader};
use super::midi_router::MidiRouter;
use super::requests::{MOST_WAITING, too_many_waiting};
use super::rig_link::RigLink;
use super::set_list::SetListCursor;
use super::undo::Way;
use super::watchers::Watchers;
use crate::control::{Reply, Request, ThrottledLog};
use crate::engine::{Inventory, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::Patch;
use crate::rig::Rig;
use crate::studio::record::{Recorder, RecordingStatus, Stills};
use crate::studio::status::NowPlaying;

/// The dispatcher's end of a pipeline. Nothing else that it has depends on the standard.
pub struct PipelineHandle {
    /// These are those of the last schedule to be sent.
    pub wiring: Arc<Wiring>,
    pub inventory: Arc<Inventory>,
    pub outbox: Outbox,
    pub recorder: Recorder,
    pub stills: Stills,
    pub rig: RigLink,
}

pub struct Context {
    pub editor: Editor,
    pub loader: Loader,
    lister: Sender<Request>,
    pub midi: MidiRouter,
    pub pipeline: PipelineHandle,
    pub watchers: Arc<Watchers>,
    /// The scene last recalled from this patch.
    pub scene: Option<String>,
    /// The recording that the last run's crash cut short, which the status shows until there is another.
    pub interrupted: Option<RecordingStatus>,
    /// Who waits for the recorder and the stills to be suspended.
    pub suspension: Option<Reply>,
    /// Held back until those who watch have been shown what was done.
    answers: Vec<(Reply, Result<Value>)>,
    unheard_faults: ThrottledLog,
}

impl Context {
    pub fn new(
        patch: Patch,
        rig: &Rig,
        midi: MidiRouter,
        pipeline: PipelineHandle,
    ) -> Result<Self> {
        let set_list = SetListCursor::new(&rig.set_list.patches, patch.origin.file.as_deref());
        let context = Self {
            loader: Loader::start(&patch, &rig.folders)?,
            lister: start_lister(&rig.folders)?,
            suspension: None,
            midi,
            pipeline,
            watchers: Arc::new(Watchers::new(&patch)),
            scene: None,
            interrupted: None,
            editor: Editor::new(patch, set_list),
            answers: Vec::new(),
            unheard_faults: ThrottledLog::default(),
        };
        context.publish();
        Ok(context)
    }

    pub fn playing(&self) -> &Patch {
        self.editor.playing()
    }

    /// Gives the loader a job that is none of the editor's, unless it is far behind.
    pub fn order(&mut self, job: impl FnOnce(Reply) -> Job, reply: Reply) {
        if self.loader.waiting() < MOST_WAITING {
            self.loader.send(job(reply));
        } else {
            self.answer(reply, Err(too_many_waiting()));
        }
    }

    /// Gives a command about the rig or the devices to the thread that answers it.
    pub fn pass_on(&mut self, request: Request) {
        let is_for_rig = request.command.is_for_rig();
        let thread = if is_for_rig { &self.pipeline.rig.requests } else { &self.lister };
        if let Err(refusal) = thread.try_send(request) {
            let fault = Fault::new("too many commands are waiting for a device", "try again");
            self.answer(refusal.into_inner().reply, Err(fault));
        }
    }

    pub fn poll_recorder(&mut self) {
        for (reply, outcome) in self.pipeline.recorder.poll() {
            self.answer(reply, outcome);
        }
        let is_idle = self.pipeline.recorder.is_idle() && self.pipeline.stills.is_idle();
        if let Some(reply) = self.suspension.take_if(|_| is_idle) {
            self.answer(reply, Ok(Value::Null));
        }
        self.midi.show_recording(self.pipeline.recorder.is_on());
        self.publish();
    }

    pub fn send_answers(&mut self) {
        // Publishing comes first, so that whoever is answered finds the status up to date.
        if !self.answers.is_empty() {
            self.publish();
        }
        for (reply, outcome) in self.answers.drain(..) {
            reply.send(outcome).inspect(|fault| self.unheard_faults.log(fault));
        }
    }

    pub fn answer(&mut self, reply: Reply, outcome: Result<Value>) {
        if reply.is_awaited() {
            self.answers.push((reply, outcome));
        } else if let Err(fault) = outcome {
            self.unheard_faults.log(&fault);
        }
    }

    pub fn next_steps(&self) -> [Option<&str>; 2] {
        [Way::Undo, Way::Redo].map(|way| Some(self.editor.history.next(way).ok()?.label.as_str()))
    }

    pub fn publish(&self) {
        let patch = self.playing();
        self.watchers.show(patch, self.next_steps());
        self.watchers.set_now_playing(NowPlaying {
            patch: patch.origin.name(),
            title: patch.title.clone(),
            scene: self.scene.clone(),
            cue: Some(self.editor.set_list.place()).filter(|&place| place > 0),
            learning: self.midi.learning(),
            controllers: self.midi.names(),
            recording: self.pipeline.recorder.status().or_else(|| self.interrupted.clone()),
        });
    }
}
