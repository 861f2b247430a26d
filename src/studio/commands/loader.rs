//! The console's slow work, on a thread of its own: reading, watching, saving and compiling.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender, select};
use serde_json::{Value, json};

use super::profile_watcher::{Fingerprint, ProfileWatcher, fingerprint};
use crate::control::Reply;
use crate::engine::{Schedule, Taps, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::{Folders, Mapping, Origin, Patch, TomlFile, save};
use crate::rig::OwnProfiles;
use crate::signal::Field;
use crate::studio::pipeline::transfer::{Order, Transfer};
use crate::studio::record::still;
use crate::threads::spawn;

/// Looking works whichever way an editor saves, and on network disks, where notification does not.
const INTERVAL: Duration = Duration::from_millis(50);

pub type Orders = Sender<(Job, Reply)>;

pub enum Job {
    Compile(Patch, Taps),
    Discard(Box<Schedule>),
    Load(PathBuf),
    List,
    Open {
        name: String,
        shipped: bool,
    },
    /// Reloads this file, and no other, whenever it is saved.
    Watch(Arc<Origin>),
    /// Looks into the watched file, whether or not it seems to have changed.
    Reread,
    Save {
        patch: Patch,
        file: Option<PathBuf>,
        force: bool,
    },
    SaveAs {
        patch: Patch,
        name: String,
        force: bool,
    },
    SaveStill(Vec<Field>),
    /// Writes one thing into the patch's file, and leaves its knobs as they were saved.
    Amend(Patch, Amendment),
    Prepare(Patch, Order),
    Finish(Box<Transfer>),
}

pub enum Amendment {
    Mapping(String, Mapping),
    Scene(String),
    NoScene(String),
}

pub enum Done {
    Compiled(Result<Box<Schedule>>),
    Loaded(Patch, Reply),
    /// The same piece as it is now written, and what to answer once it plays.
    Revised(Patch, Reply, Value),
    Saved {
        before: Arc<Origin>,
        after: Arc<Origin>,
        reply: Reply,
    },
    Prepared(Box<Transfer>, Reply),
    Finished(Reply, Value),
    Failed(Fault, Reply),
}

pub struct Loader {
    wiring: Wiring,
    folders: Folders,
    watched: Arc<Origin>,
    /// None until the file has been compared with `watched`.
    loaded: Option<Fingerprint>,
    last_seen: Option<Fingerprint>,
}

impl Loader {
    /// It stops when the sender is dropped.
    pub fn start(
        wiring: &Wiring,
        patch: &Patch,
        folders: &Folders,
    ) -> Result<(Orders, Receiver<Done>, Receiver<OwnProfiles>)> {
        let ((orders, jobs), (results, done)) = (channel::unbounded(), channel::unbounded());
        let (wiring, watched) = (wiring.clone(), Arc::clone(&patch.origin));
        let mut loader =
            Self { wiring, folders: folders.clone(), watched, loaded: None, last_seen: None };
        let (mut watcher, (changes, profiles)) =
            (ProfileWatcher::new(folders), channel::unbounded());
        let looks = channel::tick(INTERVAL);
        spawn("workshop", move || {
            loop {
                let done = select! {
                    recv(jobs) -> job => match job {
                        Ok((job, reply)) => loader.work(job, reply),
                        Err(_) => return,
                    },
                    recv(looks) -> _ => {
                        watcher.look().into_iter().for_each(|own| _ = changes.send(own));
                        loader.look()
                    }
                };
                if let Some(done) = done {
                    _ = results.send(done);
                }
            }
        })?;
        Ok((orders, done, profiles))
    }

    fn work(&mut self, job: Job, reply: Reply) -> Option<Done> {
        Some(match job {
            // What is watched must not be the reason that a patch is too large to play.
            Job::Compile(patch, taps) => Done::Compiled(
                Schedule::compile_with_taps(&patch, &self.wiring, &taps)
                    .or_else(|_| Schedule::compile(&patch, &self.wiring)),
            ),
            Job::Discard(schedule) => {
                drop(schedule);
                return None;
            }
            Job::Watch(origin) => {
                self.watch(origin);
                return None;
            }
            Job::Reread => {
                self.loaded = None;
                return None;
            }
            Job::Load(file) => match load(&file, &self.folders) {
                Ok(patch) => Done::Loaded(patch, reply),
                Err(fault) => Done::Failed(fault, reply),
            },
            Job::List => Done::Finished(reply, json!(self.folders.list_patches())),
            Job::Open { name, shipped: true } => match Patch::shipped(&name) {
                Ok(patch) => Done::Loaded(patch, reply),
                Err(fault) => Done::Failed(fault, reply),
            },
            Job::Open { name, shipped: false } => match self.folders.patch_file(&name) {
                Ok(file) => return self.work(Job::Load(file), reply),
                Err(fault) => Done::Failed(fault, reply),
            },
            Job::SaveAs { patch, name, force } => match self.folders.patch_file(&name) {
                Ok(file) => return self.work(Job::Save { patch, file: Some(file), force }, reply),
                Err(fault) => Done::Failed(fault, reply),
            },
            Job::SaveStill(frame) => {
                match still::save(frame, self.wiring.standard, &self.folders) {
                    Ok(file) => Done::Finished(reply, file.to_string_lossy().into()),
                    Err(fault) => Done::Failed(fault, reply),
                }
            }
            Job::Save { patch, file, force } => match self.save(&patch, file, force) {
                Ok(after) => Done::Saved { before: patch.origin, after, reply },
                Err(fault) => Done::Failed(fault, reply),
            },
            Job::Prepare(patch, order) => {
                match Transfer::prepare(order, &patch, self.wiring.standard) {
                    Ok(transfer) => Done::Prepared(Box::new(transfer), reply),
                    Err(fault) => Done::Failed(fault, reply),
                }
            }
            Job::Finish(transfer) => match transfer.finish(self.wiring.standard) {
                Ok(()) => Done::Finished(reply, Value::Null),
                Err(fault) => Done::Failed(fault, reply),
            },
            Job::Amend(patch, amendment) => match self.amend(&patch, amendment) {
                Ok((patch, answer)) => Done::Revised(patch, reply, answer),
                Err(fault) => Done::Failed(fault, reply),
            },
        })
    }

    fn watch(&mut self, origin: Arc<Origin>) {
        (self.watched, self.loaded) = (origin, None);
    }

    fn look(&mut self) -> Option<Done> {
        let path = self.watched.file.as_deref()?;
        let file = path.metadata().ok().filter(|file| file.is_file() && file.len() > 0);
        let seen = file.as_ref().map(fingerprint);
        // A file that is missing, empty or still changing is in the middle of being saved.
        if std::mem::replace(&mut self.last_seen, seen) != seen || seen.is_none() {
            return None;
        }
        let before = std::mem::replace(&mut self.loaded, seen);
        if before == seen || still_holds(path, &self.watched) {
            return None;
        }
        let patch = Patch::load(path)
            .inspect_err(|fault| log::error!("{fault}\n  The last good patch is still playing"))
            .ok()?;
        self.watched = Arc::clone(&patch.origin);
        Some(Done::Revised(patch, Reply::default(), Value::Null))
    }

    fn save(&mut self, patch: &Patch, file: Option<PathBuf>, force: bool) -> Result<Arc<Origin>> {
        let file = file.or_else(|| patch.origin.file.clone()).ok_or_else(|| {
            Fault::new("this patch has no file", "name one, as in `owego ctl save piece.toml`")
        })?;
        if !force && file.exists() && !still_holds(&file, &patch.origin) {
            let cause = format!("{} holds something other than what was loaded", file.display());
            return Err(Fault::new(cause, "save under another name, or add --force to replace it"));
        }
        let text = patch.text();
        replace_file(&file, &text, &self.folders)?;
        let origin = patch.saved_as(Some(file), text);
        self.watch(Arc::clone(&origin));
        Ok(origin)
    }

    fn amend(&mut self, patch: &Patch, amendment: Amendment) -> Result<(Patch, Value)> {
        let (text, answer) = match amendment {
            Amendment::Scene(name) => (patch.text_with_scene(&name)?, Value::Null),
            Amendment::NoScene(name) => (patch.text_without_scene(&name)?, Value::Null),
            Amendment::Mapping(target, mapping) => (
                patch.text_with_mapping(patch.address(&target)?, mapping),
                mapping.source.to_string().into(),
            ),
        };
        let mut amended = patch.reworded(&text)?;
        // Changes to the rack are in that text too, and wait to be saved.
        if let Some(file) = patch.origin.file.as_ref().filter(|_| !patch.origin.is_reworded()) {
            if file.exists() && !still_holds(file, &patch.origin) {
                let cause =
                    format!("{} has been changed, and is not what is playing", file.display());
                return Err(Fault::new(cause, "mend the file so that it loads, then try again"));
            }
            replace_file(file, &text, &self.folders)?;
            amended.origin = amended.saved_as(Some(file.clone()), text);
            self.watch(Arc::clone(&amended.origin));
        }
        Ok((amended, answer))
    }
}

/// A pipe would hold up every later job.
fn load(name: &Path, folders: &Folders) -> Result<Patch> {
    let file = folders.patch_library().locate(name, Path::new(""));
    if file.metadata().is_ok_and(|file| !file.is_file()) {
        return Err(Fault::new(format!("{} is not a file", file.display()), "name a patch file"));
    }
    folders.load_patch(&file)
}

/// Replacing a file would go straight past its own protection.
fn replace_file(file: &Path, text: &str, folders: &Folders) -> Result<()> {
    if file.metadata().is_ok_and(|old| !old.is_file() || old.permissions().readonly()) {
        let cause = format!("{} is read-only, or no ordinary file", file.display());
        return Err(Fault::new(cause, "save under another name"));
    }
    folders.make_room_for(file)?;
    save(file, text)
}

fn still_holds(file: &Path, origin: &Origin) -> bool {
    file.is_file() && TomlFile::load(file).is_ok_and(|toml| toml.text() == origin.saved)
}
