//! `owego devices`.

use serde_json::json;

use super::print;
use crate::control::midi;
use crate::devices;
use crate::fault::Result;

pub fn list(json: bool) -> Result<()> {
    let (video, midi) = (devices::list(), midi::port_names());
    if json {
        return print(&format!(
            "{:#}",
            json!({ "video": video, "midi": midi.unwrap_or_default() })
        ));
    }
    let indented = |items: Vec<String>, none: &str| {
        let text = if items.is_empty() { none.to_owned() } else { items.join("\n") };
        text.lines().map(|line| format!("  {line}\n")).collect::<String>()
    };
    let video = video.iter().map(ToString::to_string).collect();
    let video = indented(video, "none: plug in a card, and see `sudo dmesg` if it does not appear");
    let midi = indented(midi.unwrap_or_else(|fault| vec![fault.to_string()]), "none");
    print(&format!("Video\n{video}MIDI\n{midi}"))
}
