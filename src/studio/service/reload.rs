//! Reads the rig again on SIGHUP, and takes from it all that can change without stopping the picture.
//!
//! A terminal that closes sends the same signal, so a reload never touches a device or a knob.

use std::sync::Arc;

use crossbeam::channel::{self, Receiver};
use signal_hook::consts::SIGHUP;
use signal_hook::iterator::Signals;

use super::rig_file::{self, Known, RigFile};
use crate::engine::{Rules, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::TomlFile;
use crate::rig::{Profiles, Rig};
use crate::studio::commands::RigReload;
use crate::studio::session::{check_rig, check_set_list};
use crate::studio::status::SetListStatus;
use crate::threads::spawn;

/// The keys of a rig that need no device or socket to be opened again.
const LIVE_KEYS: [&str; 5] = ["format", "title", "profiles", "set_list", "patch"];

pub struct Reloader(Receiver<Option<RigReload>>);

impl Reloader {
    /// `wiring` gives the one that plays.
    pub fn start(
        file: Arc<RigFile>,
        rules: Rules,
        wiring: impl Fn() -> Arc<Wiring> + Send + 'static,
    ) -> Result<Self> {
        let mut hang_ups =
            Signals::new([SIGHUP]).map_err(|error| Fault::io("catch signals", &error))?;
        let (sender, reloads) = channel::unbounded();
        spawn("reload", move || {
            for _ in hang_ups.forever() {
                let reload = (!file.is_from_pipe).then(|| read(&file, rules, &wiring()));
                _ = sender.send(reload.transpose().unwrap_or_else(|fault| {
                    log::error!("{fault}\n  The rig stays as it was");
                    None
                }));
            }
        })?;
        Ok(Self(reloads))
    }

    /// A reload, if one was asked for. It is empty if the rig could not be read.
    pub fn take(&self) -> Option<Option<RigReload>> {
        self.0.try_recv().ok()
    }
}

fn read(file: &RigFile, rules: Rules, wiring: &Wiring) -> Result<RigReload> {
    let known = file.known();
    let now = known.as_ref().map(|known| rig_file::open(&known.name)).transpose()?;
    now.iter().try_for_each(TomlFile::check_written)?;
    let rig = now.as_ref().map(Rig::read).transpose()?.unwrap_or_default();
    check_rig(&rig)?;
    check_set_list(&rig, rules, wiring)?;
    let profiles = Profiles::load(&rig)?;
    if let Some((Known { name, toml, .. }, now)) = known.zip(now) {
        let mut waiting = now.keys_unlike(&toml)?;
        waiting.retain(|key| !LIVE_KEYS.contains(&key.as_str()));
        if !waiting.is_empty() {
            let cause =
                format!("the change to `{}` would interrupt the show", waiting.join("`, `"));
            let remedy = "start Owego again when it suits, as with `sudo systemctl restart owego`";
            log::warn!("{}", Fault::new(cause, remedy).at(name.display()));
        }
    }
    Ok(RigReload { profiles, set_list: SetListStatus::read(rig.set_list, &rig.folders) })
}
