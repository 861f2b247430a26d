//! `owego devices`.

use std::path::PathBuf;

use clap::Args;

use super::{print, starting_rig};
use crate::control::midi;
use crate::devices;
use crate::fault::Result;

#[derive(Args)]
pub struct Devices {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write a starting rig for them: to a new file, to a name in your rig folder, or to -
    #[arg(long, value_name = "FILE", conflicts_with = "json", allow_hyphen_values = true)]
    write_rig: Option<PathBuf>,
}

impl Devices {
    pub fn run(self) -> Result<()> {
        match self.write_rig {
            Some(name) => starting_rig::write(&name),
            None => list(self.json),
        }
    }
}

fn list(json: bool) -> Result<()> {
    let video = devices::list();
    if json {
        return print(&format!("{:#}", devices::list_as_json(&video)));
    }
    let (sound, midi) = (devices::list_sound_cards(), midi::port_names());
    let serial = devices::serial_ports();
    let indented = |items: Vec<String>, none: &str| {
        let text = if items.is_empty() { none.to_owned() } else { items.join("\n") };
        text.lines().map(|line| format!("  {line}\n")).collect::<String>()
    };
    let video = video.iter().map(ToString::to_string).collect();
    let video =
        indented(video, "none: plug in a card, and run `owego doctor` if it does not appear");
    let sound = indented(sound.iter().map(ToString::to_string).collect(), "none");
    let midi = indented(midi.unwrap_or_else(|fault| vec![fault.to_string()]), "none");
    let serial = indented(serial.iter().map(ToString::to_string).collect(), "none");
    print(&format!("Video\n{video}Sound\n{sound}MIDI\n{midi}Serial\n{serial}"))
}
