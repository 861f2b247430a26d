//! Blackmagic DeckLink cards, in and out. `docs/decklink.md` is the user's side of this.

mod capture;
mod clock;
mod driver;
mod find;
mod options;
mod playback;
mod queue;
#[cfg(test)]
mod tests;
mod trim;
mod watchdog;

use capture::Capture;
use driver::{Card, Direction, Driver};
use find::find;
use options::Options;
use playback::Playback;

use super::{Listing, Sink, Source, Spec, sysfs};
use crate::fault::{Fault, Result};
use crate::signal::Standard;

pub fn open_source(spec: &Spec, standard: Option<&'static Standard>) -> Result<Box<dyn Source>> {
    source(Driver::installed, spec, standard)
}

pub fn open_sink(spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
    sink(Driver::installed, spec, standard)
}

pub fn check_source_options(spec: &Spec) -> Result<()> {
    Options::read(spec, Direction::Input).map(drop)
}

pub fn check_sink_options(spec: &Spec) -> Result<()> {
    Options::read(spec, Direction::Output).map(drop)
}

pub fn channels(spec: &Spec) -> Result<usize> {
    Ok(Options::read(spec, Direction::Input)?.channels)
}

/// A machine with neither a card nor the driver has nothing wrong with it.
pub fn list() -> Vec<Listing> {
    match Driver::installed() {
        Err(fault) if Driver::is_missing(&fault) && !sysfs::has_blackmagic_card() => Vec::new(),
        driver => find::list(driver),
    }
}

pub fn is_absent(spec: &Spec) -> bool {
    find::is_absent(Driver::installed(), spec)
}

fn source(
    driver: impl FnOnce() -> Result<Driver>,
    spec: &Spec,
    standard: Option<&'static Standard>,
) -> Result<Box<dyn Source>> {
    let (card, options) = set_up(driver, spec, Direction::Input)?;
    let identity = find::identity(&card, spec);
    Ok(Box::new(Capture::open(identity, card, options, standard).map_err(|fault| fault.at(spec))?))
}

fn sink(
    driver: impl FnOnce() -> Result<Driver>,
    spec: &Spec,
    standard: &'static Standard,
) -> Result<Box<dyn Sink>> {
    let (card, options) = set_up(driver, spec, Direction::Output)?;
    let identity = find::identity(&card, spec);
    Ok(Box::new(Playback::open(identity, card, options, standard).map_err(|fault| fault.at(spec))?))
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
