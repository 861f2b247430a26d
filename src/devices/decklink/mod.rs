//! Blackmagic DeckLink cards, in and out. `docs/decklink.md` is the user's side of this.

mod capture;
mod clock;
mod driver;
mod options;
mod playback;
mod queue;
#[cfg(test)]
mod tests;

use std::time::Duration;

use capture::Capture;
use driver::{Card, Direction, Driver};
use options::Options;
use playback::Playback;

use super::{Sink, Source, Spec};
use crate::fault::{Fault, Result};
use crate::signal::Standard;

/// The longest that any one call waits for a card.
const WAIT: Duration = Duration::from_millis(80);

pub fn open_source(spec: &Spec, standard: Option<&'static Standard>) -> Result<Box<dyn Source>> {
    source(Driver::installed, spec, standard)
}

pub fn open_sink(spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
    sink(Driver::installed, spec, standard)
}

fn source(
    driver: impl FnOnce() -> Result<Driver>,
    spec: &Spec,
    standard: Option<&'static Standard>,
) -> Result<Box<dyn Source>> {
    let (card, options) = set_up(driver, spec, Direction::Input)?;
    Ok(Box::new(Capture::open(card, options, standard).map_err(|fault| fault.at(spec))?))
}

fn sink(
    driver: impl FnOnce() -> Result<Driver>,
    spec: &Spec,
    standard: &'static Standard,
) -> Result<Box<dyn Sink>> {
    let (card, options) = set_up(driver, spec, Direction::Output)?;
    Ok(Box::new(Playback::open(card, options, standard).map_err(|fault| fault.at(spec))?))
}

/// Finds the card and sets its switches. A mistake in the options is reported even with no driver.
fn set_up(
    driver: impl FnOnce() -> Result<Driver>,
    spec: &Spec,
    direction: Direction,
) -> Result<(Card, Options)> {
    let options = Options::read(spec, direction)?;
    let card = || {
        let card = find(driver()?.cards()?, &spec.place)?;
        if !card.is_active() {
            let cause = format!("{} has no sockets in the card's present profile", card.name);
            return Err(Fault::new(cause, "change the connector mapping in Desktop Video Setup"));
        }
        if !card.has(direction) {
            let cause = format!("{} has no {}", card.name, direction.name());
            return Err(Fault::new(cause, "choose another card; `owego devices` lists them"));
        }
        options.apply(&card, direction).map(|()| card)
    };
    Ok((card().map_err(|fault: Fault| fault.at(spec))?, options))
}

/// What names a card whichever others come and go: its persistent ID, or failing that its name.
fn identity(card: &Card) -> String {
    card.persistent_id().map_or_else(|| card.name.clone(), |id| format!("{id:#010x}"))
}

/// The cards that `place` could mean: by number, identity or name, or else by part of a name.
fn matching<'a>(cards: &'a [Card], place: &str) -> Vec<&'a Card> {
    if let Ok(index) = place.parse::<usize>() {
        return cards.get(index).into_iter().collect();
    }
    let place = place.to_lowercase();
    let name = |card: &Card| card.name.to_lowercase();
    match cards.iter().find(|card| name(card) == place || identity(card) == place) {
        Some(card) => vec![card],
        None => cards.iter().filter(|card| name(card).contains(&place)).collect(),
    }
}

fn find(mut cards: Vec<Card>, place: &str) -> Result<Card> {
    let (cause, choices) = match matching(&cards, place)[..] {
        [&Card { index, .. }] => return Ok(cards.swap_remove(index)),
        [] => ("there is no such DeckLink card", cards.iter().collect()),
        ref several => ("more than one DeckLink card has that in its name", several.to_vec()),
    };
    let choices = choices.iter().filter(|card| card.is_active());
    let choices: Vec<_> = choices.map(|card| format!("{} for {}", card.index, card.name)).collect();
    let remedy = match choices[..] {
        [] => "plug one in, and check that Desktop Video Setup shows it".to_owned(),
        _ => format!("use {}", choices.join(", or ")),
    };
    Err(Fault::new(cause, remedy))
}

/// Notices a card that has been unplugged or has hung: one that works calls back for every frame,
/// signal or none. It counts waits and not time, so that a stall of our own is not blamed on it.
#[derive(Default)]
struct Watchdog {
    waits: u32,
}

impl Watchdog {
    const PATIENCE: Duration = Duration::from_secs(2);

    fn heard(&mut self) {
        self.waits = 0;
    }

    /// Notes a whole [`WAIT`] with no word from the card.
    fn waited(&mut self) -> Result<()> {
        self.waits += 1;
        if WAIT * self.waits < Self::PATIENCE { Ok(()) } else { Err(gone()) }
    }
}

fn gone() -> Fault {
    Fault::new("the DeckLink card has stopped", "check its Thunderbolt or USB cable, and its power")
}
