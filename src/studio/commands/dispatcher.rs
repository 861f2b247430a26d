//! The loop that takes commands and the other threads' results, and does what the editor asks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, select};

use super::changes::Spent;
use super::compiler::Compiler;
use super::context::{Context, PipelineHandle};
use super::drafts::{Action, Reason};
use super::loader::{Done, Job};
use super::midi_router::MidiRouter;
use super::set_list::SetListCursor;
use super::watchers::Watchers;
use crate::control::{Remote, Request};
use crate::engine::Schedule;
use crate::fault::Result;
use crate::patch::Patch;
use crate::rig::{Profiles, Rig, SetList};
use crate::studio::status::Status;

/// How often it sends feedback and takes back what the field thread has finished with.
const POLL: Duration = Duration::from_millis(15);

/// The parts of a rig that can change during a show.
pub struct RigReload {
    pub profiles: Profiles,
    pub set_list: SetList,
}

pub struct Dispatcher {
    context: Context,
    compiler: Compiler,
    remote: Remote,
    requests: Receiver<Request>,
    polls: Receiver<Instant>,
}

impl Dispatcher {
    pub fn new(
        patch: Patch,
        rig: &Rig,
        midi: MidiRouter,
        pipeline: PipelineHandle,
    ) -> Result<Self> {
        let (context, (remote, requests)) =
            (Context::new(patch, rig, midi, pipeline)?, Remote::new());
        Ok(Self {
            context,
            compiler: Compiler::start()?,
            remote,
            requests,
            polls: channel::tick(POLL),
        })
    }

    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    pub fn watchers(&self) -> Arc<Watchers> {
        Arc::clone(&self.context.watchers)
    }

    pub fn playing(&self) -> &Patch {
        self.context.playing()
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
                recv(self.requests) -> request => if let Ok(request) = request {
                    self.context.obey(request, status);
                },
                recv(self.compiler.compiled) -> schedule => if let Ok(schedule) = schedule {
                    self.swap(schedule);
                },
                recv(self.context.loader.done) -> done => if let Ok(done) = done {
                    self.receive(done);
                },
                recv(self.context.midi.heard) -> heard => if let Ok(heard) = heard {
                    let context = &mut self.context;
                    for command in context.midi.hear(heard, context.editor.drafts.playing()) {
                        context.obey(command.into(), status);
                    }
                },
                recv(self.polls) -> _ => self.poll(),
            }
            self.act();
        }
    }

    /// Also has the patch's file read again. The knobs stay where they are.
    pub fn reload(&mut self, rig: Option<RigReload>) {
        let context = &mut self.context;
        context.loader.send(Job::Reread);
        let Some(RigReload { profiles, set_list }) = rig else { return };
        if context.set_list.files != set_list.patches {
            context.set_list = SetListCursor::new(set_list.patches.clone(), context.playing());
        }
        context.midi.refit(profiles, set_list);
        log::info!("reloaded the set list and the controller profiles");
    }

    /// Finishes any recording. Call it once the field thread has ended.
    pub fn close(mut self) -> Result<()> {
        let recorded = self.context.pipeline.recorder.finish();
        self.context.poll_recorder();
        self.act();
        recorded
    }

    fn receive(&mut self, done: Done) {
        let context = &mut self.context;
        match done {
            Done::File(outcome) => context.editor.file_done(outcome),
            Done::PatchChanged(patch) => context.editor.file_changed(patch),
            Done::ProfilesChanged(own) => context.midi.update_profiles(own),
            Done::Prepared(transfer, reply) => context.pipeline.outbox.transfer(transfer, reply),
            Done::Answer(reply, outcome) => context.answer(reply, outcome),
        }
    }

    /// Sends the field thread a schedule that the compiler has finished.
    fn swap(&mut self, schedule: Result<Box<Schedule>>) {
        let context = &mut self.context;
        let reason = context.editor.drafts.compiled(schedule.as_ref().err());
        let mut schedule = match schedule {
            Ok(schedule) => schedule,
            Err(fault) => return log::error!("{fault}\n  The last good patch is still playing"),
        };
        let patch = context.editor.drafts.playing();
        schedule.catch_up(patch);
        context.watchers.set_gauges(schedule.gauges());
        context.pipeline.inventory = schedule.inventory();
        if reason == Reason::Taps {
            return context.pipeline.outbox.retap(schedule);
        }
        context.pipeline.outbox.swap(schedule, patch);
        context.midi.follow(patch);
        context.scene.take_if(|scene| patch.scene(scene).is_err());
        if reason == Reason::AnotherPiece {
            context.scene = None;
            context.midi.take_over_softly();
            patch.origin.name().inspect(|name| log::info!("playing {name}"));
        } else if reason == Reason::Reload {
            log::info!("reloaded the patch");
        }
    }

    fn poll(&mut self) {
        let context = &mut self.context;
        if let Some(mut taps) = context.watchers.take_taps() {
            // A module that ran only for being watched would be in another state in a replay.
            taps.may_wake &= !context.pipeline.outbox.has_take();
            context.editor.drafts.set_taps(taps);
        }
        if let Some((frame, reply)) = context.pipeline.stills.collect() {
            let standard = context.pipeline.wiring.standard;
            context.order(|reply| Job::SaveStill(frame, standard, reply), reply);
        }
        context.midi.send_feedback(context.editor.drafts.playing(), context.scene.as_deref());
        match context.midi.learnt() {
            Some((reply, Ok((target, mapping)))) => context.editor.map(target, mapping, reply),
            Some((reply, Err(fault))) => context.answer(reply, Err(fault)),
            None => {}
        }
        context.poll_recorder();
    }

    /// Follows every event: takes back what is spent, does what the editor asks, and answers.
    fn act(&mut self) {
        let context = &mut self.context;
        for spent in context.pipeline.outbox.collect() {
            match spent {
                Spent::Schedule(old) => {
                    self.compiler.free(old);
                    context.editor.drafts.swapped();
                }
                Spent::Transfer(transfer, reply) => {
                    context.loader.send(Job::Finish(transfer, reply))
                }
            }
        }
        for action in context.editor.drafts.take_actions() {
            let PipelineHandle { wiring, inventory, outbox, .. } = &mut context.pipeline;
            match action {
                Action::Turn(turns) => outbox.turn(turns),
                Action::Compile(patch, taps) => {
                    self.compiler.compile(patch, taps, wiring, inventory)
                }
                Action::File(job) => context.loader.send(Job::File(job)),
                Action::Watch(origin) => context.loader.send(Job::Watch(origin)),
                Action::Answer(reply, outcome) => context.answer(reply, outcome),
            }
        }
        context.send_answers();
    }
}
