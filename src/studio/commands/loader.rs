//! The thread that does the dispatcher's waiting for the disk.

use std::sync::Arc;
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender, select};
use serde_json::{Value, json};

use super::file_jobs::{FileJob, FileOutcome};
use super::patch_file::PatchFile;
use super::profile_watcher::ProfileWatcher;
use crate::control::Reply;
use crate::fault::Result;
use crate::patch::{Folders, Origin, Patch};
use crate::rig::OwnProfiles;
use crate::signal::{Field, Standard};
use crate::studio::record::save_still;
use crate::threads::spawn;

/// Looking works whichever way an editor saves, and on network disks, where notification does not.
const INTERVAL: Duration = Duration::from_millis(50);

pub enum Job {
    File(FileJob),
    Watch(Arc<Origin>),
    Reread,
    List(Reply),
    ListUnsaved(Reply),
    Discard(String, Reply),
    SaveStill(Vec<Field>, &'static Standard, Reply),
}

pub enum Done {
    File(Result<FileOutcome>),
    PatchChanged(Patch),
    ProfilesChanged(OwnProfiles),
    Answer(Reply, Result<Value>),
}

/// The thread ends when this is dropped.
pub struct Loader {
    jobs: Sender<Job>,
    pub done: Receiver<Done>,
}

impl Loader {
    pub fn start(patch: &Patch, folders: &Folders) -> Result<Self> {
        let ((jobs, their_jobs), (results, done)) = (channel::unbounded(), channel::unbounded());
        let mut file = PatchFile::new(folders, Arc::clone(&patch.origin));
        let (mut profiles, folders) = (ProfileWatcher::new(folders), folders.clone());
        let (looks, report) = (channel::tick(INTERVAL), move |done| _ = results.send(done));
        spawn("loader", move || {
            loop {
                select! {
                    recv(their_jobs) -> job => match job {
                        Ok(job) => work(job, &mut file, &folders).into_iter().for_each(&report),
                        Err(_) => return,
                    },
                    recv(looks) -> _ => {
                        profiles.look().map(Done::ProfilesChanged).into_iter().for_each(&report);
                        file.look().map(Done::PatchChanged).into_iter().for_each(&report);
                    }
                }
            }
        })?;
        Ok(Self { jobs, done })
    }

    pub fn send(&self, job: Job) {
        _ = self.jobs.send(job);
    }

    pub fn waiting(&self) -> usize {
        self.jobs.len()
    }
}

fn work(job: Job, file: &mut PatchFile, folders: &Folders) -> Option<Done> {
    Some(match job {
        Job::File(job) => Done::File(file.work(job)),
        Job::Watch(origin) => {
            file.watch(origin);
            return None;
        }
        Job::Reread => {
            file.reread();
            return None;
        }
        Job::List(reply) => Done::Answer(reply, Ok(json!(folders.list_patches()))),
        Job::SaveStill(frame, standard, reply) => {
            let file = save_still(frame, standard, folders);
            Done::Answer(reply, file.map(|file| file.to_string_lossy().into()))
        }
        Job::ListUnsaved(reply) => Done::Answer(reply, Ok(json!(folders.list_unsaved()))),
        Job::Discard(name, reply) => {
            let discarded = folders.find_unsaved(&name).and_then(|it| it.discard());
            Done::Answer(reply, discarded.map(|()| Value::Null))
        }
    })
}
