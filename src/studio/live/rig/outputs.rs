//! Plugs, changes and unplugs outputs.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::request::Wish;
use super::state::{LiveRig, find, put};
use crate::devices;
use crate::engine::{Slot, Wiring};
use crate::fault::Result;
use crate::rig::Port;
use crate::studio::live::rig_changes::RigChange;
use crate::studio::pipeline::OutputSlot;
use crate::studio::ports::{Output, OutputHandle, PortMeters, PortState, Waiting, spec_of};
use crate::studio::take::RigEvent;
use crate::threads::ThreadEnd;

/// How long an answer waits for an output to close. One that takes longer is left to finish.
pub const CLOSING: Duration = Duration::from_secs(5);

impl LiveRig {
    pub fn change_output(&mut self, wish: Wish) -> Result<()> {
        match wish {
            Wish::Unplug(name) => self.unplug_output(&name),
            Wish::Plug(port) => {
                self.plug_output(&port, true)?;
                log::info!("output {}: now {}", port.name, spec_of(&port)?);
                Ok(())
            }
            Wish::Adjust(port, changes) => {
                self.plug_output(&port, changes.iter().any(|(name, _)| name != "monitor"))
            }
        }
    }

    /// Starts its thread, in the standard that plays. A file that holds something is passed over.
    pub fn open_output(&self, port: &Port, waiting: Waiting) -> Result<OutputHandle> {
        let standard = self.wiring.standard;
        let mut output = Output::plan(port, Some(standard), waiting)?;
        let named = self.rig.outputs.iter().filter_map(|it| spec_of(it).ok()).map(|it| it.place);
        let reserved = named.map(PathBuf::from).chain(self.side_files.iter().cloned());
        output.go_live(&Vec::from_iter(reserved))?;
        output.open(standard)?;
        let wind_down = self.io_threads().wind_down.clone();
        OutputHandle::start(output, standard, wind_down)
    }

    /// Gives the old one's meters and the end of its thread, which has been asked to stop.
    pub fn swap_output(
        &mut self,
        slot: Slot,
        mut handle: Option<OutputHandle>,
        events: Vec<RigEvent>,
    ) -> Result<Option<(Arc<PortMeters>, ThreadEnd)>> {
        let new = handle.as_ref().map(|output| OutputSlot::new(&output.outlet));
        let mut threads = self.io_threads();
        threads.outputs.swap(slot, &mut handle);
        let old = handle.as_ref().map(|old| Arc::clone(&old.outlet.meters));
        threads.unplugged.extend(handle);
        drop(threads);
        self.send(vec![RigChange::Output(slot, new)], events)?;

        // Only now has it been sent its last field.
        let threads = self.io_threads();
        let is_it = |it: &&OutputHandle| {
            old.as_ref().is_some_and(|old| Arc::ptr_eq(old, &it.outlet.meters))
        };
        let end = threads.unplugged.iter().find(is_it).map(OutputHandle::request_stop);
        Ok(old.zip(end))
    }

    /// Unless it `must_open`, only what it shows has changed.
    fn plug_output(&mut self, port: &Port, must_open: bool) -> Result<()> {
        let rig = self.checked(|rig| put(&mut rig.outputs, port))?;
        let Output { spec, monitor, .. } =
            Output::plan(port, Some(self.wiring.standard), Waiting::Never)?;
        let mut wiring = Wiring::clone(&self.wiring);
        let old_slot = self.output_names().find(|name| *name == port.name);
        let slot = old_slot.unwrap_or_else(|| wiring.outputs.add(monitor));
        wiring.outputs.set(slot, monitor);

        let old = self.io_threads().outputs.get(slot).map(|old| old.spec.clone());
        let must_close = must_open && old.is_some_and(|old| devices::is_same_device(&old, &spec));
        if must_close {
            let end = self.io_threads().outputs[slot].request_stop();
            end.wait(CLOSING);
        }
        let opened = must_open.then(|| self.open_output(port, Waiting::Never)).transpose();
        let has_new_wiring = wiring.outputs != self.wiring.outputs;
        let wired =
            |handle| if has_new_wiring { self.rewire(wiring).map(|()| handle) } else { Ok(handle) };
        let handle = match opened.and_then(wired) {
            Err(fault) if must_close => {
                let old = find(&self.rig.outputs, "output", &port.name)?;
                let handle = self.open_output(old, Waiting::Always)?;
                return self.swap_output(slot, Some(handle), Vec::new()).and(Err(fault));
            }
            handle => handle?,
        };
        self.rig = rig;
        let Some(handle) = handle else { return Ok(()) };
        self.io_threads().are_outputs_attended = true;
        let event =
            RigEvent::Output { name: port.name.clone(), spec: Some(handle.spec.to_string()) };
        self.swap_output(slot, Some(handle), vec![event])?
            .inspect(|(_, end)| _ = end.wait(CLOSING));
        Ok(())
    }

    /// It is answered once its file has been closed, with the fault if that went wrong.
    fn unplug_output(&mut self, name: &str) -> Result<()> {
        let Some(slot) = self.output_names().find(|output| output == name) else { return Ok(()) };
        let is_an_input = self.rig.inputs.iter().any(|input| input.name == name);
        self.rig = self.checked(|rig| {
            rig.outputs.retain(|port| port.name != name);
            rig.reference.retain(|listed| is_an_input || !listed.eq_ignore_ascii_case(name));
        })?;
        self.io_threads().are_outputs_attended = true;
        let was_running = self.io_threads().outputs[slot].outlet.meters.is_running();
        let event = RigEvent::Output { name: name.to_owned(), spec: None };
        let closing = self.swap_output(slot, None, vec![event])?;
        log::info!("output {name}: unplugged");
        let mut wiring = Wiring::clone(&self.wiring);
        wiring.outputs.take(slot);
        self.rewire(wiring)?;

        let Some((meters, end)) = closing else { return Ok(()) };
        end.wait(CLOSING);
        let has_failed = was_running && meters.state.load() == PortState::Failed;
        meters.fault().filter(|_| has_failed).map_or(Ok(()), Err)
    }
}
