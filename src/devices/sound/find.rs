//! Which sound cards there are, and which of them a name means.

use std::sync::{Mutex, PoisonError};

use alsa::ctl::DeviceIter;
use alsa::device_name::HintIter;
use alsa::{Ctl, Direction, PCM};
use rustix::io::Errno;

use crate::devices::Listing;

/// One stream of one card.
struct Socket {
    card: i32,
    device: u32,
    /// The card's short name, which stays the same when it is plugged in again.
    id: String,
    name: String,
    captures: bool,
    plays: bool,
}

/// Opens a card, or else one of ALSA's other names, such as `default` or `pipewire`. Calls on it
/// never block.
pub fn open(place: &str, direction: Direction) -> alsa::Result<PCM> {
    // Some of ALSA's plug-ins cannot be opened by two threads at once.
    static OPENING: Mutex<()> = Mutex::new(());
    let _alone = OPENING.lock().unwrap_or_else(PoisonError::into_inner);
    // The configuration that ALSA has cached knows nothing of a card that was plugged in since.
    alsa::config::update_free_global()?;
    let name = match find(place, direction) {
        _ if place.eq_ignore_ascii_case("default") => "default".to_owned(),
        Some(socket) => format!("hw:{},{}", socket.card, socket.device),
        None if is_listed(place) => place.to_owned(),
        None => return Err(alsa::Error::new("snd_pcm_open", Errno::NOENT.raw_os_error())),
    };
    // With `plug`, ALSA makes up for a device that lacks our format, rate or number of channels.
    let quoted = name.replace('\\', r"\\").replace('\'', r"\'");
    PCM::new(&format!("plug:'{quoted}'"), direction, true)
}

/// Whether `aplay -L` lists it, perhaps for another card or device. ALSA has other names, which
/// write files and run programs, and a rig that was passed around must not reach those.
fn is_listed(name: &str) -> bool {
    let (kind, arguments) = name.split_once(':').unwrap_or((name, ""));
    let is_plain = arguments.chars().all(|it| it.is_alphanumeric() || " ,=_-".contains(it));
    let hints = HintIter::new_str(None, "pcm").into_iter().flatten().filter_map(|hint| hint.name);
    let mut listed = hints.chain(["hw", "plughw"].map(str::to_owned));
    listed.any(|it| it == name || (is_plain && it.split(':').next() == Some(kind)))
}

/// Keeps ALSA from writing its own complaints to standard error, on this thread.
pub fn silence_errors() {
    _ = alsa::Output::local_error_handler();
}

fn sockets_of(card: alsa::Card) -> Option<Vec<Socket>> {
    let control = Ctl::from_card(&card, false).ok()?;
    let about = control.card_info().ok()?;
    let (id, name) = (about.get_id().ok()?, about.get_name().ok()?);
    let socket = |device: i32| {
        let has = |direction| control.pcm_info(device as u32, 0, direction).is_ok();
        Socket {
            card: card.get_index(),
            device: device as u32,
            id: id.to_owned(),
            name: name.to_owned(),
            captures: has(Direction::Capture),
            plays: has(Direction::Playback),
        }
    };
    Some(DeviceIter::new(&control).map(socket).collect())
}

fn sockets() -> Vec<Socket> {
    silence_errors();
    alsa::card::Iter::new().flatten().filter_map(sockets_of).flatten().collect()
}

/// `place` is a card's short name, its number or part of its full name, and then perhaps a comma
/// and the number of one of its devices.
fn find(place: &str, direction: Direction) -> Option<Socket> {
    let numbered = place.rsplit_once(',').and_then(|(card, it)| Some((card, it.parse().ok()?)));
    let (card, device): (&str, Option<u32>) =
        numbered.map_or((place, None), |it| (it.0, Some(it.1)));
    let card = card.to_lowercase();
    let is_exact = |it: &Socket| it.id.to_lowercase() == card || card.parse() == Ok(it.card);
    let is_part =
        |it: &Socket| card.parse::<i32>().is_err() && it.name.to_lowercase().contains(&card);
    let fitting = sockets().into_iter().filter(|it| {
        (if direction == Direction::Capture { it.captures } else { it.plays })
            && device.is_none_or(|device| device == it.device)
            && (is_exact(it) || is_part(it))
    });
    fitting.min_by_key(|it| !is_exact(it))
}

pub fn list_sound_cards() -> Vec<Listing> {
    let listing = |socket: Socket| Listing {
        spec: format!("alsa:{},{}", socket.id, socket.device),
        name: socket.name,
        capture: socket.captures,
        output: socket.plays,
        ..Listing::default()
    };
    sockets().into_iter().map(listing).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_would_write_a_file_is_not_opened() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("sound.raw");
        assert!(open("null", Direction::Playback).is_ok());
        for name in ["file:FILE=@", "tee:null,@", "plug:tee:null,@", "null:' file:'@"] {
            let name = name.replace('@', file.to_str().unwrap());
            let error = open(&name, Direction::Playback).err().map(|error| error.errno());
            assert_eq!(error, Some(Errno::NOENT.raw_os_error()), "{name}");
        }
        assert!(!file.exists());
    }
}
