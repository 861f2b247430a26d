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
                self.plug_output(&port)?;
                log::info!("output {}: now {}", port.name, spec_of(&port)?);
                Ok(())
            }
            Wish::Adjust(port, changes) if changes.iter().all(|(name, _)| name == "monitor") => {
                let rig = self.checked(|rig| put(&mut rig.outputs, &port))?;
                self.wire_output(&port).map(|_| self.rig = rig)
            }
            Wish::Adjust(port, _) => self.plug_output(&port),
        }
    }

    /// Starts its thread, in the standard that plays. A file that holds something is passed over.
    pub fn open_output(&self, port: &Port, waiting: Waiting) -> Result<OutputHandle> {
        let standard = self.wiring.standard;
        let mut output = Output::plan(port, Some(standard), waiting)?;
        let named = self.rig.outputs.iter().filter_map(|it| spec_of(it).ok()).map(|it| it.place);
        let reserved = named.map(PathBuf::from).chain(self.side_files.iter().cloned());
        output.go_live(&Vec::from_iter(reserved))?;
        // A pipe may be full, and only the output's own thread can afford to wait for that.
        if !output.spec.is_live_pipe() {
            output.open(standard)?;
        }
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

    fn plug_output(&mut self, port: &Port) -> Result<()> {
        let (rig, new) = (self.checked(|rig| put(&mut rig.outputs, port))?, spec_of(port)?);
        let threads = self.io_threads();
        let in_the_way = threads.outputs.find(|old| old.outlet.meters.name == port.name);
        let old = in_the_way.map(|slot| threads.outputs[slot].spec.clone());
        drop(threads);
        let in_the_way =
            in_the_way.filter(|_| old.is_some_and(|it| devices::is_same_device(&it, &new)));
        if let Some(slot) = in_the_way {
            let end = self.io_threads().outputs[slot].request_stop();
            end.wait(CLOSING);
        }
        let opened = self.open_output(port, Waiting::Never);
        let (handle, slot) =
            match (opened.and_then(|it| Ok((it, self.wire_output(port)?))), in_the_way) {
                (Err(fault), Some(slot)) => {
                    let old = find(&self.rig.outputs, "output", &port.name)?;
                    let handle = self.open_output(old, Waiting::Always)?;
                    return self.swap_output(slot, Some(handle), Vec::new()).and(Err(fault));
                }
                (opened, _) => opened?,
            };
        self.rig = rig;
        self.io_threads().are_outputs_attended = true;
        let (name, spec) = (port.name.clone(), Some(handle.spec.to_string()));
        let old = self.swap_output(slot, Some(handle), vec![RigEvent::Output { name, spec }])?;
        old.inspect(|(_, end)| _ = end.wait(CLOSING));
        Ok(())
    }

    /// Has the patch draw what this output shows, and gives its slot.
    fn wire_output(&mut self, port: &Port) -> Result<Slot> {
        let monitor = Output::plan(port, None, Waiting::Never)?.monitor;
        let mut wiring = Wiring::clone(&self.wiring);
        let slot = self.output_names().find(|name| *name == port.name);
        let slot = slot.unwrap_or_else(|| wiring.outputs.add(monitor));
        wiring.outputs.set(slot, monitor);
        if wiring.outputs != self.wiring.outputs {
            self.rewire(wiring)?;
        }
        Ok(slot)
    }

    /// It is answered once its file has been closed, with the fault if that went wrong.
    fn unplug_output(&mut self, name: &str) -> Result<()> {
        let Some(slot) = self.output_names().find(|output| output == name) else { return Ok(()) };
        let is_an_input = self.rig.inputs.iter().any(|input| input.name == name);
        self.rig = self.checked(|rig| {
            rig.outputs.retain(|port| port.name != name);
            if !is_an_input {
                rig.forget(name);
            }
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
