//! Plugs, changes and unplugs inputs, and works the transport of those that are files.

use std::time::Duration;

use super::request::Wish;
use super::state::{LiveRig, find, put};
use crate::devices::{self, Kind, OptionChange};
use crate::engine::{Slot, Wiring};
use crate::fault::{Fault, Result};
use crate::rig::{Port, Rig};
use crate::studio::live::inputs::InputSlot;
use crate::studio::live::io_threads::INPUT_PATIENCE;
use crate::studio::live::rig_changes::RigChange;
use crate::studio::ports::{
    Input, InputHandle, PortState, TransportStatus, Waiting, source_spec_of, standby_picture,
};
use crate::studio::sound::{Route, SoundIn, SoundSource};
use crate::studio::take::RigEvent;
use crate::threads::wait_until;

/// How long the old picture is kept up while the new input has yet to bring one.
const LONGEST_PREROLL: Duration = Duration::from_secs(3);

/// An input whose thread runs, and which the field thread has yet to be given.
pub struct ReadyInput {
    pub handle: InputHandle,
    pub slot: InputSlot,
    /// If the studio's sound comes from it.
    pub sound: Option<SoundIn>,
}

/// How an input is to be opened.
#[derive(Clone, Copy)]
pub struct InputStart {
    pub seek: f64,
    pub is_paused: bool,
    pub waiting: Waiting,
    /// Whether it is refused if it is to give the studio's sound, and has none.
    pub needs_sound: bool,
}

impl InputStart {
    const AFRESH: Self =
        Self { seek: 0.0, is_paused: false, waiting: Waiting::Never, needs_sound: false };
}

impl ReadyInput {
    /// `rig` and `wiring` must have the port already.
    pub fn open(port: &Port, rig: &Rig, wiring: &Wiring, start: InputStart) -> Result<Self> {
        let mut input = Input::plan(port, &rig.folders, start.waiting)?;
        (input.spec.is_live, input.spec.seek) = (true, start.seek);
        // The writer of a pipe may come at any time, so that is left to the input's thread.
        if !devices::waits_for_writer(&input.spec) {
            input.open(Some(wiring.standard), wiring.level)?;
        }
        let sound = match Route::plan(rig, &wiring.inputs)?.source {
            Some(SoundSource::Input { slot, .. }) if wiring.inputs[slot] == port.name => {
                Some(SoundIn::of_input(slot, start.needs_sound, &mut input, wiring.standard)?)
            }
            _ => None,
        };
        let (is_open, standby) = (input.source.is_some(), standby_picture(input.on_loss, wiring)?);
        let handle = InputHandle::start(input, wiring)?;
        let slot = InputSlot::new(&handle, wiring.standard, standby);
        wait_until(LONGEST_PREROLL, || !slot.is_short_of_pictures());

        if let Some(transport) = handle.meters.transport.get() {
            transport.set_paused(start.is_paused);
            let is_down =
                matches!(handle.meters.state.load(), PortState::Absent | PortState::Failed);
            if is_open && is_down && handle.pool.waiting() == 0 && start.waiting == Waiting::Never {
                let cause = format!("input {}: {} gives no picture", port.name, handle.spec());
                let remedy = "check that it is a whole video file";
                return Err(handle.meters.fault().unwrap_or_else(|| Fault::new(cause, remedy)));
            }
        }
        Ok(Self { handle, slot, sound })
    }
}

impl LiveRig {
    pub fn change_input(&mut self, wish: Wish) -> Result<()> {
        match wish {
            Wish::Unplug(name) => self.unplug_input(&name),
            Wish::Plug(port) => {
                let rig = self.checked(|rig| put(&mut rig.inputs, &port))?;
                self.plug_input(&port, rig, InputStart::AFRESH, false)?;
                log::info!("input {}: now {}", port.name, source_spec_of(&port)?);
                Ok(())
            }
            Wish::Adjust(port, changes) => {
                let rig = self.checked(|rig| put(&mut rig.inputs, &port))?;
                if self.set_picture_controls(&port.name, &changes)? {
                    self.rig = rig;
                    return Ok(());
                }
                self.plug_input(&port, rig, self.as_it_is(&port.name), false)
            }
        }
    }

    pub fn work_transport(
        &mut self,
        name: &str,
        paused: Option<bool>,
        seek: Option<f64>,
        clip: Option<usize>,
    ) -> Result<()> {
        let port = find(&self.rig.inputs, "input", &name.trim().to_lowercase())?.clone();
        let refusal = |cause: String, remedy: &str| Err(Fault::new(cause, remedy).at(&port.name));
        let Some(now) = self.transport(&port.name) else {
            return refusal("this input is live, and has no transport".into(), "choose a clip");
        };
        if let Some(clip) = clip.filter(|&clip| clip != 1) {
            return refusal(format!("there is no clip {clip}"), "this input has only clip 1");
        }
        let is_paused = paused.unwrap_or(now.paused);
        let Some(seek) = seek.or(clip.map(|_| 0.0)) else {
            let threads = self.io_threads();
            let input = threads.inputs.values().find(|input| input.meters.name == port.name);
            input.and_then(|it| it.meters.transport.get()).inspect(|it| it.set_paused(is_paused));
            return Ok(());
        };
        let is_pipe = source_spec_of(&port)?.path("/dev/stdin").is_some_and(devices::is_stream);
        let length = now.length.unwrap_or(0.0);
        if is_pipe || seek > 0.0 && now.length.is_none() {
            return refusal("this input cannot seek".into(), "only a clip of known length can");
        } else if !(0.0..=length).contains(&seek) {
            let remedy = format!("give from 0 to {length} seconds");
            return refusal(format!("the clip has no second {seek}"), &remedy);
        }
        let start = InputStart { seek, is_paused, ..InputStart::AFRESH };
        self.plug_input(&port, self.rig.clone(), start, true)
    }

    /// For opening an input again, so that it carries on where it is.
    pub fn as_it_is(&self, name: &str) -> InputStart {
        let TransportStatus { paused, position, .. } = self.transport(name).unwrap_or_default();
        let threads = self.io_threads();
        let is_down = threads.inputs.values().any(|input| {
            let state = input.meters.state.load();
            input.meters.name == name && matches!(state, PortState::Absent | PortState::Failed)
        });
        let waiting = if is_down { Waiting::Always } else { Waiting::Never };
        InputStart { seek: position.unwrap_or(0.0), is_paused: paused, waiting, needs_sound: false }
    }

    /// `rig` is the one with the change. If it `is_the_same` source, a take hears only of the seek.
    pub fn plug_input(
        &mut self,
        port: &Port,
        rig: Rig,
        start: InputStart,
        is_the_same: bool,
    ) -> Result<()> {
        let mut wiring = Wiring::clone(&self.wiring);
        let old_slot = wiring.inputs.find(|name| *name == port.name);
        let slot = old_slot.unwrap_or_else(|| wiring.inputs.add(port.name.clone()));

        let (old, new) =
            (self.io_threads().inputs.get(slot).map(|it| it.spec()), source_spec_of(port)?);
        let must_close = old.is_some_and(|old| devices::is_same_device(&old, &new));
        if must_close {
            let end = self.io_threads().inputs[slot].request_stop();
            end.wait(INPUT_PATIENCE);
        }
        let ready = match ReadyInput::open(port, &rig, &wiring, start) {
            Err(fault) if must_close => {
                let old = find(&self.rig.inputs, "input", &port.name)?;
                let start = InputStart { waiting: Waiting::Always, ..InputStart::AFRESH };
                let ready = ReadyInput::open(old, &self.rig, &wiring, start)?;
                return self.swap_input(slot, Some(ready), Vec::new()).and(Err(fault));
            }
            ready => ready?,
        };
        if old_slot.is_none() {
            self.rewire(wiring)?;
        }
        let (name, seek) = (port.name.clone(), start.seek);
        let event = if is_the_same {
            RigEvent::Seek { input: name, to: seek }
        } else {
            // The options of a stream may hold its passphrase, and a replay needs none of them.
            let spec = Some(if new.kind == Kind::Srt { new.to_string() } else { new.in_full() });
            RigEvent::Input { name, spec, is_confined: ready.handle.spec().is_confined, seek }
        };
        self.rig = rig;
        self.swap_input(slot, Some(ready), vec![event])
    }

    fn unplug_input(&mut self, name: &str) -> Result<()> {
        let Some(slot) = self.input_names().find(|input| input == name) else { return Ok(()) };
        self.rig = self.checked(|rig| {
            rig.inputs.retain(|port| port.name != name);
            rig.reference.retain(|listed| !listed.eq_ignore_ascii_case(name));
            rig.audio.input.take_if(|sound| sound.device.trim().eq_ignore_ascii_case(name));
        })?;
        let event =
            RigEvent::Input { name: name.to_owned(), spec: None, is_confined: false, seek: 0.0 };
        self.swap_input(slot, None, vec![event])?;
        log::info!("input {name}: unplugged");
        let mut wiring = Wiring::clone(&self.wiring);
        wiring.inputs.take(slot);
        self.rewire(wiring)?;
        // The sound may now fall to input `a`, which has to be opened again for that.
        self.follow_route()
    }

    /// Waits for the old input's device to be free.
    fn swap_input(
        &mut self,
        slot: Slot,
        ready: Option<ReadyInput>,
        events: Vec<RigEvent>,
    ) -> Result<()> {
        let (mut handle, new, sound) = match ready {
            Some(ReadyInput { handle, slot, sound }) => (Some(handle), Some(slot), sound),
            None => Default::default(),
        };
        self.io_threads().inputs.swap(slot, &mut handle);
        let mut changes = vec![RigChange::Input(slot, new)];
        changes.extend(self.sound_after(slot, sound));
        self.send(changes, events)?;
        handle.inspect(|old| _ = old.request_stop().wait(INPUT_PATIENCE));
        Ok(())
    }

    /// Says whether that is all that the changes need.
    fn set_picture_controls(&self, name: &str, changes: &[OptionChange]) -> Result<bool> {
        let slot = self.input_names().find(|input| input == name).expect("the rig has it");
        let spec = self.io_threads().inputs[slot].spec();
        let are_set = devices::set_picture_controls(&spec, changes)?;
        if are_set {
            self.io_threads().inputs[slot].remember(changes);
        }
        Ok(are_set)
    }

    fn transport(&self, name: &str) -> Option<TransportStatus> {
        let threads = self.io_threads();
        let input = threads.inputs.values().find(|input| input.meters.name == name)?;
        input.meters.transport.get().map(|transport| transport.status())
    }
}
