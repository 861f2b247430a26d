//! What lets the studio run unattended: word to systemd, a reload on SIGHUP, and recovery.

mod notifier;
mod recovery;
mod reload;

use std::path::PathBuf;

use self::notifier::Notifier;
use self::recovery::Keeper;
pub use self::recovery::{Recovery, Resume};
use self::reload::Reloader;
use super::Status;
use super::commands::dispatcher::Console;
use crate::fault::Result;

pub struct Service {
    notifier: Notifier,
    reloader: Reloader,
    keeper: Option<Keeper>,
}

impl Service {
    /// Comes last before playing, so that a start that fails leaves the record of a crash as it was.
    pub fn start(rig: Option<PathBuf>, recovery: Option<Recovery>) -> Result<Self> {
        Ok(Self {
            notifier: Notifier::default(),
            reloader: Reloader::start(rig)?,
            keeper: recovery.map(Recovery::keep).transpose()?,
        })
    }

    /// Call it a few times a second. It never waits for a disk.
    pub(super) fn make_round(&mut self, console: &mut Console, status: &Status) {
        if let Some(fittings) = self.reloader.take() {
            self.notifier.reloading();
            console.reload(fittings);
        }
        self.notifier.report(status);
        self.keeper.iter_mut().for_each(|keeper| keeper.note(console.playing()));
    }

    pub(super) fn stop(self, console: &Console, has_failed: bool) {
        self.notifier.stopping();
        self.keeper.into_iter().for_each(|keeper| keeper.finish(console.playing(), has_failed));
    }
}
