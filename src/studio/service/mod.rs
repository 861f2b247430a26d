//! What lets the studio run unattended: word to systemd, a reload on SIGHUP, and recovery.

mod notifier;
mod recovery;
mod reload;

use std::path::PathBuf;

use self::notifier::Notifier;
use self::recovery::RecordWriter;
pub use self::recovery::{Recovery, Resume};
use self::reload::Reloader;
use super::commands::Dispatcher;
use super::status::Status;
use crate::fault::Result;

pub struct Service {
    notifier: Notifier,
    reloader: Reloader,
    writer: Option<RecordWriter>,
}

impl Service {
    /// Comes last before playing, so that a start that fails leaves the record of a crash as it was.
    pub fn start(rig: Option<PathBuf>, recovery: Option<Recovery>) -> Result<Self> {
        Ok(Self {
            notifier: Notifier::default(),
            reloader: Reloader::start(rig)?,
            writer: recovery.map(Recovery::keep).transpose()?,
        })
    }

    /// Call it a few times a second. Files are read and written on other threads.
    pub(super) fn make_round(&mut self, dispatcher: &mut Dispatcher, status: &Status) {
        if let Some(reload) = self.reloader.take() {
            self.notifier.reloading();
            dispatcher.reload(reload);
        }
        self.notifier.report(status);
        self.writer.iter_mut().for_each(|writer| writer.note(dispatcher.playing()));
    }

    pub(super) fn stop(self, dispatcher: &Dispatcher, has_failed: bool) {
        self.notifier.stopping();
        self.writer.into_iter().for_each(|writer| writer.finish(dispatcher.playing(), has_failed));
    }
}
