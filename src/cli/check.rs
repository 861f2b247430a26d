//! `owego check`: reads files as `run` would, and opens nothing that they name.

use std::path::{Path, PathBuf};

use super::print;
use crate::control::Osc;
use crate::engine::{Monitor, Schedule, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::{Folders, Patch, Profile, Rig, Sheet};
use crate::signal::Standard;
use crate::signal::simd::Level;
use crate::studio;

pub fn check(files: &[PathBuf]) -> Result<()> {
    let mut faults: Vec<Fault> = Vec::new();
    for file in files {
        match describe(file) {
            Ok(description) => print(&format!("{}: {description}", file.display()))?,
            Err(fault) => faults.push(fault),
        }
    }
    let last = faults.pop();
    faults.iter().for_each(|fault| log::error!("{fault}"));
    last.map_or(Ok(()), Err)
}

/// A bare name may be that of a patch, a rig or a profile.
fn open(name: &Path) -> Result<Sheet> {
    let folders = Folders::default();
    let libraries = [folders.patch_library(), folders.rig_library(), folders.profile_library()];
    libraries.into_iter().find(|library| library.has(name)).unwrap_or(libraries[0]).open(name)
}

fn describe(file: &Path) -> Result<String> {
    let sheet = open(file)?;
    sheet.check_written()?;
    if Profile::recognizes(&sheet)? {
        let Profile { port, controls, .. } = Profile::read(&sheet)?;
        return Ok(format!("a good profile, with {} controls for `{port}`", controls.len()));
    }
    if Rig::recognizes(&sheet)? {
        let rig = Rig::read(&sheet)?;
        rig.osc.as_deref().map(Osc::address).transpose().map_err(|it| it.at(file.display()))?;
        studio::check_rig(&rig).map_err(|fault| fault.at(file.display()))?;
        return Ok(format!(
            "a good rig, with {} in and {} out",
            rig.inputs.len(),
            rig.outputs.len()
        ));
    }
    let patch = Patch::read(&sheet)?;
    let outputs = [Monitor::Program].into_iter().chain((0..4).map(Monitor::Preview)).collect();
    let inputs = patch.inputs();
    let wiring =
        Wiring { standard: Standard::NTSC, level: Level::best()?, threads: 1, inputs, outputs };
    Schedule::compile(&patch, &wiring).map_err(|fault| fault.at(file.display()))?;
    Ok(match wiring.inputs.join(", ") {
        inputs if inputs.is_empty() => "a good patch, which needs no input".to_owned(),
        inputs => format!("a good patch, which takes input {inputs}"),
    })
}
