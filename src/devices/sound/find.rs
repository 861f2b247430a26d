//! Which sound cards there are, and which of them a name means.

use alsa::ctl::DeviceIter;
use alsa::{Ctl, Direction};

use crate::devices::Listing;

/// One stream of one card.
pub struct Socket {
    card: i32,
    device: u32,
    /// The card's short name, which stays the same when it is plugged in again.
    id: String,
    name: String,
    captures: bool,
    plays: bool,
}

impl Socket {
    /// With `plughw`, ALSA makes up for a card that lacks our format, rate or number of channels.
    pub fn alsa_name(&self) -> String {
        format!("plughw:CARD={},DEV={}", self.card, self.device)
    }
}

/// Keeps ALSA from writing its own complaints to standard error, on this thread.
pub fn hush() {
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
    hush();
    alsa::card::Iter::new().flatten().filter_map(sockets_of).flatten().collect()
}

/// `place` is a card's short name, its number or part of its full name, and then perhaps a comma
/// and the number of one of its devices.
pub fn find(place: &str, direction: Direction) -> Option<Socket> {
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
