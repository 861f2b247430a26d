//! `owego devices`.

use serde_json::json;

use super::print;
use crate::control::midi;
use crate::devices;
use crate::fault::Result;

pub fn list(json: bool) -> Result<()> {
    let (video, sound, midi) = (devices::list(), devices::list_sound_cards(), midi::port_names());
    if json {
        return print(&format!(
            "{:#}",
            json!({ "video": video, "audio": sound, "midi": midi.unwrap_or_default() })
        ));
    }
    let indented = |items: Vec<String>, none: &str| {
        let text = if items.is_empty() { none.to_owned() } else { items.join("\n") };
        text.lines().map(|line| format!("  {line}\n")).collect::<String>()
    };
    let video = video.iter().map(ToString::to_string).collect();
    let video = indented(video, "none: plug in a card, and see `sudo dmesg` if it does not appear");
    let sound = indented(sound.iter().map(ToString::to_string).collect(), "none");
    let midi = indented(midi.unwrap_or_else(|fault| vec![fault.to_string()]), "none");
    print(&format!("Video\n{video}Sound\n{sound}MIDI\n{midi}"))
}
