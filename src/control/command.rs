//! The one way to change a running studio. MIDI, OSC, `owego ctl` and the panel all use it.

use std::path::PathBuf;

use crossbeam::channel::{self, Receiver, Sender};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::fault::{Fault, Result};
use crate::patch::Codec;

/// Requests that may wait for the console. Beyond that, their senders wait.
const WAITING: usize = 4096;

/// As JSON this is the protocol of the control socket, and so a promise.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub enum Command {
    Status,
    /// Each is `MODULE.KEY` or `MODULE`. With none, the whole patch.
    Get {
        #[serde(default)]
        targets: Vec<String>,
    },
    /// Each is `MODULE.KEY=VALUE`. They happen in one field, or not at all.
    Set {
        assignments: Vec<String>,
    },
    /// Moves a control as near to a number as it goes, over `glide` seconds.
    Turn {
        target: String,
        to: f32,
        #[serde(default)]
        glide: f32,
    },
    Load {
        file: PathBuf,
    },
    /// Only with `force` does it replace a file that holds something else.
    Save {
        file: Option<PathBuf>,
        #[serde(default)]
        force: bool,
    },
    /// Writes `MODULE.STORE` to a PNG file. Only with `force` does it replace one.
    Export {
        target: String,
        file: PathBuf,
        #[serde(default)]
        force: bool,
    },
    /// Fills `MODULE.STORE` from a PNG file.
    Import {
        target: String,
        file: PathBuf,
    },
    Scenes,
    /// `morph` is in seconds, and overrules the scene's own.
    Scene {
        name: String,
        morph: Option<f32>,
    },
    StoreScene {
        name: String,
    },
    /// Maps the next MIDI control that moves.
    Learn {
        target: String,
    },
    /// Starts or stops recording, or without `on` does whichever is due.
    Record {
        on: Option<bool>,
        format: Option<Codec>,
    },
    Next,
    Previous,
    /// A place in the set list, counted from 1.
    Cue {
        number: usize,
    },
}

pub struct Request {
    pub command: Command,
    pub reply: Reply,
}

/// Where the outcome goes. With nobody waiting for it, a fault is logged.
#[derive(Default)]
pub struct Reply(Option<Sender<Result<Value>>>);

impl Reply {
    pub fn is_awaited(&self) -> bool {
        self.0.is_some()
    }

    /// Hands back a fault that nobody was waiting to hear.
    #[must_use]
    pub fn send(self, outcome: Result<Value>) -> Option<Fault> {
        match self.0 {
            Some(asker) => asker.send(outcome).err()?.into_inner().err(),
            None => outcome.err(),
        }
    }
}

/// A hand on the studio, for any thread but the field thread.
#[derive(Clone)]
pub struct Remote(Sender<Request>);

impl Remote {
    pub fn new() -> (Self, Receiver<Request>) {
        let (sender, requests) = channel::bounded(WAITING);
        (Self(sender), requests)
    }

    /// Fails only if the studio has stopped.
    pub fn tell(&self, command: Command) -> Result<()> {
        self.0.send(Request { command, reply: Reply::default() }).map_err(|_| stopped())
    }

    /// When this returns, the next field to start will show the change.
    pub fn ask(&self, command: Command) -> Result<Value> {
        let (asker, answer) = channel::bounded(1);
        self.0.send(Request { command, reply: Reply(Some(asker)) }).map_err(|_| stopped())?;
        answer.recv().map_err(|_| stopped())?
    }
}

fn stopped() -> Fault {
    Fault::new("the studio has stopped", "start it again with `owego run`")
}

/// Logs at most one fault a second, since a fader on a wrong address sends hundreds.
#[derive(Default)]
pub struct Complaints(Option<std::time::Instant>);

impl Complaints {
    pub fn log(&mut self, fault: &Fault) {
        if self.0.is_none_or(|last| last.elapsed().as_secs() >= 1) {
            self.0 = Some(std::time::Instant::now());
            log::warn!("{fault}");
        }
    }
}
