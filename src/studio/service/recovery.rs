//! Keeps a record of the patch as it is playing, so that the studio can come back as it was.
//!
//! The record is in the state folder. The user's own file is only ever read.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crc::{CRC_32_ISO_HDLC, Crc};
use crossbeam::channel::{self, Sender};
use serde::{Deserialize, Serialize};

use crate::fault::{Fault, Result};
use crate::patch::{Folders, Patch, save};
use crate::studio::ports::file_names;
use crate::threads::{join, spawn};

/// The most that a crash can lose, besides what the disk takes.
const INTERVAL: Duration = Duration::from_secs(1);

/// A patch that brings the studio down this many times running, each time before it has
/// [`SETTLED`], is taken to be the cause.
const MOST_ATTEMPTS: u32 = 3;
const SETTLED: Duration = Duration::from_secs(10);

/// When to carry on from where the last run left off.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Resume {
    /// After a crash or a power cut
    Crash,
    /// After a clean stop too
    Always,
    /// Start from the file
    Never,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct Record {
    /// The patch and the `--set` flags that the studio was started with.
    named: Option<PathBuf>,
    assignments: Vec<String>,
    /// The file of the patch that was playing, what that held, and what had been made of it.
    file: Option<PathBuf>,
    written: String,
    played: String,
    /// Whether more than controls had been changed, such as by adding a module.
    is_reworded: bool,
    /// Times that it has been resumed and has not settled.
    attempts: u32,
}

pub struct Recovery {
    folders: Folders,
    path: PathBuf,
    when: Resume,
    /// This run's.
    record: Record,
    is_resumed: bool,
    is_failing: bool,
}

impl Recovery {
    /// Each studio has a control socket of its own, and so that names its record.
    pub fn new(folders: &Folders, socket: Option<&Path>, when: Resume) -> Self {
        let mark = socket.map(|socket| {
            let socket = absolute(socket).into_os_string();
            format!(
                "-{:08x}",
                Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(socket.as_encoded_bytes())
            )
        });
        let path = folders.state.join(format!("playing{}.json", mark.unwrap_or_default()));
        let (folders, record) = (folders.clone(), Record::default());
        Self { folders, path, when, record, is_resumed: false, is_failing: false }
    }

    /// The patch to carry on with, if the last run was started with `named` or was playing it.
    /// With no name, the first of the set list stands for it, and any of them may have been playing.
    /// `assignments` are cleared if it has had them already, since the knobs may have moved on.
    pub fn resume(
        &mut self,
        named: Option<&Path>,
        set_list: &[PathBuf],
        assignments: &mut Vec<String>,
    ) -> Option<Patch> {
        let locate =
            |name: &Path| absolute(&self.folders.patch_library().locate(name, Path::new("")));
        let wanted: Vec<PathBuf> = match named {
            Some(name) => vec![locate(name)],
            None => set_list.iter().map(|name| locate(name)).collect(),
        };
        (self.record.named, self.record.assignments) =
            (wanted.first().cloned(), assignments.clone());
        let named = &self.record.named;
        let is_pipe = named.as_ref().is_some_and(|file| file.exists() && !file.is_file());
        let last = self.read().filter(|_| self.when != Resume::Never && !is_pipe)?;
        if *named != last.named && !last.file.as_ref().is_some_and(|file| wanted.contains(file)) {
            return None;
        }
        if last.attempts >= MOST_ATTEMPTS {
            log::warn!(
                "the last run's patch has failed {MOST_ATTEMPTS} times, so it is not resumed"
            );
            return None;
        }
        let patch = self.rebuild(&last).inspect_err(|fault| log::warn!("{fault}")).ok()?;
        if last.assignments == *assignments {
            assignments.clear();
        }
        let name = patch.origin.name().unwrap_or_else(|| "the patch".to_owned());
        log::info!("resuming {name} as it was left; --resume never starts afresh");
        let Record { named, assignments, .. } = std::mem::take(&mut self.record);
        self.record = Record { named, assignments, attempts: last.attempts + 1, ..last };
        self.is_resumed = true;
        Some(patch)
    }

    /// Edits made to the file since then count, just as if they had been made while it played.
    fn rebuild(&self, last: &Record) -> Result<Patch> {
        let written = Patch::as_written(last.file.clone(), &last.written)?;
        let left = match last.is_reworded {
            true => written.reworded(&last.played)?,
            false => written.played_into(&last.played)?,
        };
        let is_readable = |file: &&PathBuf| !file.exists() || file.is_file();
        let mappings = |patch: &Patch| Vec::from_iter(patch.settings().map(|(_, it)| it.midi));
        let is_own_work = last.is_reworded || mappings(&left) != mappings(&written);
        match last.file.as_ref().filter(is_readable).map(|file| self.folders.load_patch(file)) {
            // A shipped patch changes with an upgrade, which is no edit of the user's.
            Some(Ok(now)) if is_own_work && now.origin.shipped.is_some() => {
                now.reworded(&last.played)
            }
            Some(Ok(mut now)) if !last.is_reworded => {
                now.carry_over(&left);
                Ok(now)
            }
            Some(Ok(now)) if now.origin.saved == last.written => now.reworded(&last.played),
            Some(Ok(_)) => Err(Fault::new(
                "the last run had changed the patch's modules, and its file has changed since",
                "compare the file, which will play, with the copy that is set aside",
            )),
            Some(Err(fault)) => {
                log::error!("{fault}\n  The last good patch will play");
                Ok(left)
            }
            None => Ok(left),
        }
    }

    /// Starts the thread that keeps the record.
    pub(super) fn keep(mut self) -> Result<RecordWriter> {
        if self.is_resumed {
            // Counted before it plays, in case it does not get far.
            self.write(self.record.clone());
        } else if let Err(fault) = self.set_aside() {
            log::warn!("{fault}");
        }
        let ((notes, patches), start) = (channel::bounded::<Patch>(1), Instant::now());
        let thread = spawn("recovery", move || {
            for patch in patches {
                self.update(&patch, start.elapsed() > SETTLED);
            }
            self
        })?;
        Ok(RecordWriter { notes, thread, due: start })
    }

    /// Work that was never saved, and is not being resumed, becomes a patch file of its own.
    fn set_aside(&self) -> Result<()> {
        let Some(last) = self.read().filter(|last| last.played != last.written) else {
            return Ok(());
        };
        let stem = last.file.as_deref().and_then(Path::file_stem).unwrap_or("patch".as_ref());
        let file = self.folders.state.join(format!("unsaved-{}.toml", stem.display()));
        let file = file_names::names(&file).find(|name| !name.exists()).unwrap_or_default();
        save(&file, last.played)?;
        log::info!("what the last run had not saved is in {}", file.display());
        self.forget();
        Ok(())
    }

    fn update(&mut self, patch: &Patch, has_settled: bool) {
        let record = Record {
            file: patch.origin.file.as_deref().map(absolute),
            written: patch.origin.saved.clone(),
            played: patch.text(),
            is_reworded: patch.origin.is_reworded(),
            attempts: if has_settled { 0 } else { self.record.attempts },
            ..self.record.clone()
        };
        if record != self.record || self.is_failing {
            self.write(record);
        }
    }

    fn write(&mut self, record: Record) {
        let json = serde_json::to_vec(&record).map_err(|error| {
            Fault::new(format!("cannot keep a record of the patch: {error}"), "rename its file")
        });
        let outcome = self.folders.make_room_for(&self.path).and_then(|()| save(&self.path, json?));
        if let (Err(fault), false) = (&outcome, self.is_failing) {
            log::warn!("{fault}\n  Until then, a crash would lose what has not been saved");
        }
        (self.record, self.is_failing) = (record, outcome.is_err());
    }

    fn read(&self) -> Option<Record> {
        let record = fs::read(&self.path).and_then(|json| Ok(serde_json::from_slice(&json)?));
        let report = |error: &std::io::Error| {
            if !matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) {
                log::warn!("ignoring {}, the last run's record: {error}", self.path.display());
            }
        };
        record.inspect_err(report).ok()
    }

    fn forget(&self) {
        _ = fs::remove_file(&self.path);
    }
}

/// The daemon's end of the thread that keeps the record.
pub struct RecordWriter {
    notes: Sender<Patch>,
    thread: JoinHandle<Recovery>,
    due: Instant,
}

impl RecordWriter {
    pub fn note(&mut self, playing: &Patch) {
        if Instant::now() >= self.due && self.notes.try_send(playing.clone()).is_ok() {
            self.due = Instant::now() + INTERVAL;
        }
    }

    /// A stop that nobody asked for is resumed, as a crash is.
    pub fn finish(self, playing: &Patch, has_failed: bool) {
        drop(self.notes);
        match join(self.thread) {
            Ok(mut recovery) if has_failed || recovery.when == Resume::Always => {
                recovery.update(playing, true)
            }
            Ok(recovery) => recovery.forget(),
            Err(_) => {}
        }
    }
}

/// The next run may be started in another folder.
fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
