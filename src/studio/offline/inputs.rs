//! The inputs of a render, which a take may plug, change and unplug as it goes.

use std::collections::HashMap;
use std::sync::Arc;

use super::file_input::FileInput;
use crate::devices::{self, Kind};
use crate::engine::{Slots, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::Folders;
use crate::rig::{Port, Rig};
use crate::studio::ports::{Input, Waiting};
use crate::studio::take::RigEvent;

pub struct OfflineInputs {
    pub playing: Slots<FileInput>,
    /// Those that the command line names. Each also stands in for a camera that a take plugs in.
    given: Vec<Port>,
    /// What a take has plugged into each input, and whether that is confined.
    plugged: HashMap<String, (Port, bool)>,
    folders: Folders,
}

impl OfflineInputs {
    pub fn new(playing: Slots<FileInput>, rig: &Rig) -> Self {
        let (given, folders) = (rig.inputs.clone(), rig.folders.clone());
        Self { playing, given, plugged: HashMap::new(), folders }
    }

    pub fn follow(&mut self, event: RigEvent, wiring: &Wiring) -> Result<()> {
        let (name, seek, port) = match event {
            RigEvent::Output { .. } => return Ok(()),
            RigEvent::Seek { input, to } => {
                let port = self.plugged.get(&input).cloned().or_else(|| self.given(&input));
                (input, to, port)
            }
            RigEvent::Input { name, spec: None, .. } => (name, 0.0, None),
            RigEvent::Input { name, spec: Some(spec), is_confined, seek } => {
                let port = Port::new(&name, &spec)?;
                let port = match self.check_readable(&port) {
                    Ok(()) => Some((port, is_confined)),
                    Err(fault) => self.given(&name).or_else(|| {
                        log::warn!("{}\n  The input is black in this render", fault.at(&name));
                        None
                    }),
                };
                (name, seek, port)
            }
        };
        // An input that is unplugged may have left the wiring already.
        let old =
            self.playing.find(|it| it.meters.name == name).and_then(|it| self.playing.take(it));
        self.plugged.remove(&name);
        let slot = wiring.inputs.find(|input| *input == name);
        let Some((slot, (port, is_confined))) = slot.zip(port) else { return Ok(()) };
        let mut input = Input::plan(&port, &self.folders, Waiting::Never)?;
        (input.spec.seek, input.spec.is_confined) = (seek, input.spec.is_confined || is_confined);
        old.into_iter().for_each(|old| input.meters = Arc::clone(&old.meters));
        input.meters.state.store(Default::default());
        input.open(Some(wiring.standard), wiring.level)?;
        self.playing.set(slot, FileInput::start(input, wiring)?);
        self.plugged.insert(name, (port, is_confined));
        Ok(())
    }

    fn given(&self, name: &str) -> Option<(Port, bool)> {
        self.given.iter().find(|port| port.name == name).map(|port| (port.clone(), false))
    }

    /// A take may come from anywhere, so it opens no device, pipe or stream.
    fn check_readable(&self, port: &Port) -> Result<()> {
        let remedy = format!("give a file in its place with --in {}=FILE", port.name);
        let spec = Input::plan(port, &self.folders, Waiting::Never)?.spec;
        let is_file = spec.is_file() && !devices::is_stream(spec.place.as_ref());
        if !(spec.kind == Kind::Demo || is_file && devices::is_read_on_demand(&spec)) {
            return Err(Fault::new(format!("the take plugs in {spec}, which was live"), remedy));
        }
        devices::check_source_files(&spec).map_err(|fault| Fault { remedy, ..fault })
    }
}
