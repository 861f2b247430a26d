//! `owego profile`: asks for each knob and button of a controller in turn, and writes its profile.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, BufRead};
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use crossbeam::channel::{self, Receiver, select};

use super::print;
use crate::control::midi::{self, Detector, Event, Heard, PortCallbacks, PortId, Ports};
use crate::devices;
use crate::fault::{Fault, Result};
use crate::patch::{Folders, Source, TomlFile, plain, save};
use crate::rig::{OwnProfiles, Physical, Profile};
use crate::threads::spawn;

const INTRODUCTION: &str = "\
Move each control as it is asked for. Ctrl-C stops without saving.
The first knobs and buttons play a patch's main controls, so if the device has no knobs, give its
faders as knobs.";

/// The kinds of control that are numbered, and what to do with each of them.
const NUMBERED: [(&str, &str); 3] = [
    ("knob", "turn it slowly to the right, then back to the left"),
    ("fader", "slide it from end to end"),
    ("button", "press it"),
];

const SINGLE: [(Source, &str); 7] = [
    (Source::PREVIOUS, "press a button for the previous patch of a set list"),
    (Source::NEXT, "press one for the next patch"),
    (Source::RECORD, "press one to start and stop recording"),
    (Source::BLACKOUT, "press one to take the program to black and back"),
    (Source::FREEZE, "press one to freeze it"),
    (Source::TAP, "press one to tap the beat on"),
    (Source::TEMPO, "turn a knob for the tempo slowly to the right, then back to the left"),
];

const LOOK_EVERY: Duration = Duration::from_millis(50);

#[derive(Args)]
pub struct MakeProfile {
    /// Listen only to MIDI ports with this in their names [default: every port]
    #[arg(long, value_name = "NAME")]
    midi: Vec<String>,
    /// Replace the profile that you have for this device
    #[arg(long)]
    force: bool,
}

impl MakeProfile {
    pub fn run(self) -> Result<()> {
        let (mut listener, folders) = (Listener::start(&self.midi)?, Folders::default());
        print(INTRODUCTION)?;
        let mut file = None;
        let mut ask = |name: Source, action: &str, otherwise: &str| -> Result<bool> {
            print(&format!("{name}: {action}, or press Enter {otherwise}."))?;
            let Some((device, control)) = listener.wait_for(name) else { return Ok(false) };
            // A refusal comes at the first control, and not after all the others.
            if file.is_none() {
                file = Some(self.file_for(&device, &folders)?);
            }
            print(&format!("  {name} ={}", control.to_toml().decorated(" ", ""))).map(|()| true)
        };
        for (kind, action) in NUMBERED {
            for number in 1..=u8::MAX {
                if !ask(Source::Named(kind, Some(number)), action, "if there are no more")? {
                    break;
                }
            }
        }
        for (name, action) in SINGLE {
            ask(name, action, "for none")?;
        }

        let Some((device, file)) = listener.device.zip(file) else {
            let remedy =
                "see that `owego devices` lists the controller, and run this in a terminal";
            return Err(Fault::new("no control was moved, so nothing was saved", remedy));
        };
        let text = Profile::text(&port_pattern(&device), &listener.controls);
        // A profile that could not be read again must not replace one that can.
        Profile::read(&TomlFile::parse("the new profile", text.clone())?)?;
        folders.make_room_for(&file)?;
        save(&file, text)?;
        print(&format!("Saved in {}. Owego uses it from now on.", file.display()))
    }

    /// The file that the device has already, since another could lose to it, or else a new one.
    fn file_for(&self, device: &str, folders: &Folders) -> Result<PathBuf> {
        let own = OwnProfiles::read(folders);
        match own.file_for(device) {
            Some(file) if self.force => Ok(file.to_owned()),
            Some(file) => Err(Fault::new(
                format!("{} is the profile of this device already", file.display()),
                "add --force to replace it",
            )),
            None => {
                let stem = file_stem(&port_pattern(device));
                let numbered = (2..).map(|number| format!("{stem}-{number}"));
                let files = [stem.clone()].into_iter().chain(numbered);
                let mut files = files.map(|name| folders.profile_library().file(&name));
                Ok(files.find(|file| file.symlink_metadata().is_err()).unwrap_or_default())
            }
        }
    }
}

/// Hears the MIDI ports and the Enter key. The device that gives the first control gives them all.
struct Listener {
    heard: Receiver<Heard>,
    enter: Receiver<()>,
    /// Without their addresses, so that a device is the same after it is plugged in again.
    names: HashMap<PortId, String>,
    detectors: BTreeMap<String, Detector>,
    device: Option<String>,
    controls: Vec<Physical>,
}

impl Listener {
    fn start(patterns: &[String]) -> Result<Self> {
        let (sender, heard) = channel::bounded(1 << 14);
        let ports = Ports::listen(patterns, PortCallbacks { heard: sender, now, prepare: || () })?;
        let (presses, enter) = channel::bounded(0);
        spawn("midi", move || ports.run(&channel::never()))?;
        spawn("keyboard", move || {
            while let Ok(1..) = io::stdin().lock().skip_until(b'\n') {
                _ = presses.send(());
            }
        })?;
        let (names, detectors, device, controls) = Default::default();
        Ok(Self { heard, enter, names, detectors, device, controls })
    }

    /// Gives the device and its control, or none if Enter is pressed or the input ends.
    fn wait_for(&mut self, name: Source) -> Option<(String, Physical)> {
        let looks = channel::tick(LOOK_EVERY);
        loop {
            select! {
                recv(self.heard) -> heard => self.hear(heard.ok()?),
                recv(looks) -> _ => if let Some(found) = self.take(name, now()) {
                    return Some(found);
                },
                recv(self.enter) -> _ => {
                    // What has been moved for one kind of control must not answer for the next.
                    self.detectors.clear();
                    return None;
                }
            }
        }
    }

    fn hear(&mut self, heard: Heard) {
        match heard {
            Heard::Plugged(port, name) => _ = self.names.insert(port, without_address(&name)),
            Heard::Event(port, time, Event::Move(moved)) => {
                let is_wanted = |name: &&String| self.device.iter().all(|device| device == *name);
                if let Some(name) = self.names.get(&port).filter(is_wanted) {
                    self.detectors.entry(name.clone()).or_default().hear(time, moved);
                }
            }
            Heard::Event(..) | Heard::Unplugged(_) => {}
        }
    }

    fn take(&mut self, name: Source, now: f64) -> Option<(String, Physical)> {
        let (device, control) = self.detectors.iter().find_map(|(device, detector)| {
            Some((device.clone(), detector.find(name, &self.controls, now)?))
        })?;
        self.detectors.retain(|name, _| *name == device);
        self.device = Some(device.clone());
        self.controls.push(control);
        Some((device, control))
    }
}

fn now() -> f64 {
    devices::now().as_secs_f64()
}

/// A port's name is `DEVICE:PORT 24:0`, and the numbers depend on the order of plugging in.
fn without_address(name: &str) -> String {
    name.rsplit_once(' ').map_or(name, |(name, _)| name).to_owned()
}

/// The device's name alone, unless it has other ports, which may lead to other controllers.
fn port_pattern(port: &str) -> String {
    let Some((device, _)) = port.split_once(':').filter(|(it, _)| !plain(it).is_empty()) else {
        return port.to_owned();
    };
    let names = midi::port_names().unwrap_or_default();
    let is_other = |name: &String| without_address(name) != port;
    let has_others =
        names.iter().any(|name| is_other(name) && plain(name).contains(&plain(device)));
    if has_others { port } else { device }.to_owned()
}

/// A device can call itself anything, so only its letters and digits go into a file's name.
fn file_stem(pattern: &str) -> String {
    let lower: String = plain(pattern).chars().take(48).collect();
    let words = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    Some(Vec::from_iter(words).join("-")).filter(|it| !it.is_empty()).unwrap_or("controller".into())
}
