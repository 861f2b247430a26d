//! The tape machine: recordings that are started and stopped while the studio plays.
//!
//! It has an output of the engine to itself. That output's pool is empty between recordings, so the
//! field thread finds nothing to draw on. This is the console's side, and never waits for the disk.

use std::sync::Arc;
use std::thread::JoinHandle;

use serde::Serialize;
use serde_json::Value;

use super::writer::Recording;
use crate::control::Reply;
use crate::fault::{Fault, Result};
use crate::patch::Folders;
use crate::rig::{Codec, RecordRig, Rig};
use crate::studio::ports::output::Finished;
use crate::studio::ports::pool::FieldPool;
use crate::studio::status::{Meters, PortState};
use crate::threads::{join, spawn};

/// The present recording, or else the last, as the status shows it.
#[derive(Clone, Debug, Serialize)]
pub struct RecordingStatus {
    pub state: State,
    pub format: Codec,
    pub file: String,
    /// How long the file plays.
    pub seconds: f64,
    /// Frames that were played and not recorded.
    pub missing: u64,
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum State {
    Starting,
    Recording,
    Finishing,
    Finished,
    Failed,
}

pub struct Recorder {
    rig: RecordRig,
    folders: Folders,
    link: Arc<FieldPool<Finished>>,
    meters: Arc<Meters>,
    running: Option<Running>,
    /// Asked for while the one before was still being finished.
    next: Option<(Codec, Vec<Reply>)>,
    last: Option<RecordingStatus>,
    answers: Vec<(Reply, Result<Value>)>,
}

struct Running {
    recording: Arc<Recording>,
    thread: JoinHandle<Result<()>>,
    is_stopping: bool,
    has_warned: bool,
    /// Who waits for it to roll, and who for its file to be closed.
    starters: Vec<Reply>,
    stoppers: Vec<Reply>,
}

impl Recorder {
    pub fn new(rig: &Rig, meters: &Arc<Meters>) -> Self {
        Self {
            rig: rig.record.clone(),
            folders: rig.folders.clone(),
            link: Arc::new(FieldPool::new(super::writer::MOST_FIELDS)),
            meters: Arc::clone(meters),
            running: None,
            next: None,
            last: None,
            answers: Vec::new(),
        }
    }

    /// The field thread's end.
    pub fn outlet(&self) -> Arc<FieldPool<Finished>> {
        Arc::clone(&self.link)
    }

    /// Whether the last word was to record.
    pub fn is_on(&self) -> bool {
        self.next.is_some() || self.running.as_ref().is_some_and(|running| !running.is_stopping)
    }

    /// The answer is the file's path, once it is rolling or has been closed.
    pub fn obey(&mut self, on: Option<bool>, format: Option<Codec>, reply: Reply) {
        if !on.unwrap_or(!self.is_on()) {
            let overruled = self.next.take().into_iter().flat_map(|(_, replies)| replies);
            self.answers.extend(overruled.map(|reply| (reply, Ok(Value::Null))));
            match &mut self.running {
                Some(running) => {
                    running.is_stopping = true;
                    running.stoppers.extend(reply.is_awaited().then_some(reply));
                }
                None => self.answers.push((reply, Ok(Value::Null))),
            }
            return;
        }
        let (chosen, starters) = match &mut self.running {
            Some(running) if !running.is_stopping => {
                (running.recording.format, &mut running.starters)
            }
            _ => {
                let next = self.next.get_or_insert((format.unwrap_or(self.rig.format), Vec::new()));
                (next.0, &mut next.1)
            }
        };
        if format.is_some_and(|format| format != chosen) {
            let cause = "a recording in another format is under way";
            self.answers.push((reply, Err(Fault::new(cause, "stop that one first"))));
        } else {
            starters.extend(reply.is_awaited().then_some(reply));
        }
    }

    /// Moves things along, and returns the answers that have fallen due.
    pub fn tend(&mut self) -> Vec<(Reply, Result<Value>)> {
        if let Some(ended) = self.running.take_if(|running| running.thread.is_finished()) {
            _ = self.unload(ended);
        }
        if let Some((format, starters)) = self.next.take_if(|_| self.running.is_none()) {
            self.load(format, starters);
        }
        if let Some(running) =
            self.running.as_mut().filter(|running| running.recording.is_rolling())
        {
            let RecordingStatus { file, missing, .. } = running.status();
            if missing > 0 && !std::mem::replace(&mut running.has_warned, true) {
                crate::studio::ports::output::warn_of_loss(&file);
            }
            let started = running.starters.drain(..);
            self.answers.extend(started.map(|reply| (reply, Ok(file.clone().into()))));
            if running.is_stopping {
                running.recording.stop();
            }
        }
        std::mem::take(&mut self.answers)
    }

    pub fn status(&self) -> Option<RecordingStatus> {
        self.running.as_ref().map(Running::status).or_else(|| self.last.clone())
    }

    /// Waits for the file to be closed. Call it once the field thread has ended.
    pub fn finish(&mut self) -> Result<()> {
        self.next = None;
        let Some(running) = self.running.take() else { return Ok(()) };
        running.recording.run_out();
        self.unload(running)
    }

    fn load(&mut self, format: Codec, starters: Vec<Reply>) {
        self.meters.recorder.state.store(PortState::Starting);
        self.meters.recorder.dropped.set(0);
        let recording =
            Arc::new(Recording::new(format, &self.folders, self.outlet(), &self.meters));
        let (theirs, folders, depth) =
            (Arc::clone(&recording), self.folders.clone(), self.rig.depth);
        match spawn("tape", move || theirs.record(&folders, depth)) {
            Ok(thread) => {
                let (is_stopping, has_warned, stoppers) = (false, false, Vec::new());
                self.running = Some(Running {
                    recording,
                    thread,
                    is_stopping,
                    has_warned,
                    starters,
                    stoppers,
                });
            }
            Err(fault) => _ = self.conclude(&recording, Err(fault), starters),
        }
    }

    fn unload(&mut self, mut running: Running) -> Result<()> {
        running.starters.append(&mut running.stoppers);
        self.conclude(&running.recording, join(running.thread).flatten(), running.starters)
    }

    fn conclude(
        &mut self,
        recording: &Recording,
        outcome: Result<()>,
        waiting: Vec<Reply>,
    ) -> Result<()> {
        let state = if outcome.is_ok() { State::Finished } else { State::Failed };
        let status = RecordingStatus { fault: outcome.clone().err(), ..recording.status(state) };
        let RecordingStatus { file, seconds, missing, .. } = &status;
        match (&outcome, missing) {
            (Err(fault), _) => log::error!("the recording has stopped: {fault}"),
            (Ok(()), 0) => log::info!("recorded {seconds:.1} s in {file}"),
            (Ok(()), _) => log::warn!("{file} is missing {missing} frames"),
        }
        let answer = outcome.clone().map(|()| Value::from(file.clone()));
        self.answers.extend(waiting.into_iter().map(|reply| (reply, answer.clone())));
        self.last = Some(status);
        outcome
    }
}

impl Running {
    fn status(&self) -> RecordingStatus {
        self.recording.status(match (self.is_stopping, self.recording.is_rolling()) {
            (true, _) => State::Finishing,
            (false, true) => State::Recording,
            (false, false) if self.recording.has_rolled() => State::Finishing,
            (false, false) => State::Starting,
        })
    }
}
