//! `owego devices --write-rig`: a rig for what is plugged in, with the other choices as comments.

use std::path::Path;

use toml_edit::Value;

use super::print;
use crate::control::midi;
use crate::devices::{self, Listing, SerialPort};
use crate::fault::{Fault, Result};
use crate::patch::{Folders, save};

/// `-` prints it, and a name with no extension goes in the user's folder.
pub fn write(name: &Path) -> Result<()> {
    let midi = midi::port_names().unwrap_or_default();
    let text =
        text(&devices::list(), &devices::list_sound_cards(), &midi, &devices::serial_ports());
    if name == Path::new("-") {
        return print(&text);
    }
    let folders = Folders::default();
    let bare = name.to_str().filter(|name| !name.contains(['/', '.']));
    let file = bare.map_or_else(|| name.to_owned(), |bare| folders.rig_library().file(bare));
    if file.symlink_metadata().is_ok() {
        let cause = format!("{} is there already", file.display());
        return Err(Fault::new(cause, "choose another name, or print the rig with --write-rig -"));
    }
    folders.make_room_for(&file)?;
    save(&file, text)?;
    print(&format!("Wrote {}. To play it: owego run --rig {}", file.display(), name.display()))
}

fn text(video: &[Listing], sound: &[Listing], midi: &[String], serial: &[SerialPort]) -> String {
    // Each webcam is listed as a V4L2 card too.
    let cards: Vec<&Listing> =
        video.iter().filter(|it| it.problem.is_none() && !it.spec.starts_with("webcam:")).collect();
    let monitor = monitor(&cards);
    let mut rig = String::from(
        "# A starting rig, written by `owego devices`. A line that begins with # is not in use.\n\
         format = 1\nstandard = \"auto\"\n",
    );
    if !midi.is_empty() {
        rig += "# Every MIDI port is heard, unless this names some.\n";
        rig += &format!("# midi = {}\n", Value::from_iter(midi));
    }

    rig += "\n[inputs]\n";
    let sources = cards.iter().filter(|&&card| card.capture && Some(card) != monitor);
    for (card, name) in sources.zip('a'..='p') {
        rig += &entry(&name.to_string(), card, true);
    }
    rig += "\n[outputs]\n";
    rig.extend(monitor.map(|card| entry("monitor", card, true)));
    for (card, number) in cards.iter().filter(|&&it| it.output && Some(it) != monitor).zip(2..) {
        rig += &entry(&format!("monitor{number}"), card, false);
    }
    rig += "# tape = \"take.mkv\"\n";

    // Nothing says which is a dongle's sound and which a microphone, so none is chosen.
    if !sound.is_empty() {
        rig += "\n[audio]\n# Choose at most one of each. Otherwise sound comes with input a, \
                and goes to alsa:default.\n";
    }
    rig.extend(sound.iter().filter(|card| card.capture).map(|card| entry("in", card, false)));
    rig.extend(sound.iter().filter(|card| card.output).map(|card| entry("out", card, false)));

    // Opening a port resets whatever is on it, so only a sure thing is chosen.
    let arduino = serial.iter().position(|port| port.arduino);
    if !serial.is_empty() {
        rig += "\n[cv]\n";
    }
    for (index, port) in serial.iter().enumerate() {
        let (mark, path) = (mark(Some(index) == arduino), port.port.to_string_lossy());
        rig += &format!("# {}\n{mark}port = {}\n", port.name, Value::from(&*path));
    }
    rig
}

/// A card that does both may not do both at once, so one of those is left to capture. A screen is
/// not taken unasked, since the desktop or the console is on it.
fn monitor<'a>(cards: &[&'a Listing]) -> Option<&'a Listing> {
    let is_screen =
        |card: &Listing| card.spec.starts_with("kms:") && !card.spec.contains("Composite");
    let first_source = cards.iter().find(|card| card.capture);
    let outputs =
        cards.iter().filter(|&card| card.output && !is_screen(card) && Some(card) != first_source);
    outputs.min_by_key(|card| card.capture).copied()
}

fn entry(name: &str, card: &Listing, is_used: bool) -> String {
    let comment = |line: &str| format!("# {}\n", line.replace(char::is_control, " "));
    let notes: String = card.to_string().lines().map(comment).collect();
    let spec = Value::from(card.surest_spec());
    format!("{notes}{}{name} = {spec}\n", mark(is_used))
}

fn mark(is_used: bool) -> &'static str {
    if is_used { "" } else { "# " }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::TomlFile;
    use crate::rig::{Port, Rig};

    #[test]
    fn screens_and_sound_cards_are_offered_and_each_works_once_its_line_is_in_use() {
        let card = |spec: &str, capture, output| Listing {
            spec: spec.to_owned(),
            capture,
            output,
            ..Listing::default()
        };
        let video = [card("v4l2:/dev/video0", true, false), card("kms:HDMI-A-1", false, true)];
        let sound = [card("alsa:usbtv,0", true, false), card("alsa:PCH,3", false, true)];
        let devices = |text: String| {
            let rig = Rig::read(&TomlFile::parse("room", text).unwrap()).unwrap();
            crate::studio::check_rig(&rig).unwrap();
            let ports = [rig.inputs, rig.outputs].concat().into_iter();
            let ports = ports.chain(rig.audio.input).chain(rig.audio.output);
            ports.map(|Port { device, .. }| device).collect::<Vec<_>>()
        };
        let rig = text(&video, &sound, &[], &[]);
        assert_eq!(devices(rig.clone()), ["v4l2:/dev/video0"]);
        let rig = rig.replace("# monitor2 =", "monitor2 =").replace("# in =", "in =");
        let all = ["v4l2:/dev/video0", "kms:HDMI-A-1", "alsa:usbtv,0", "alsa:PCH,3"];
        assert_eq!(devices(rig.replace("# out =", "out =")), all);
    }
}
