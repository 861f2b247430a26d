//! Blackmagic's library behind a safe interface. It is loaded when first wanted, so that one binary
//! runs with or without it.

#![expect(unsafe_code, reason = "the driver is a C++ library, called through its method tables")]

mod card;
mod com;
mod frame;
mod input;
mod mode;
mod output;
mod sound;

/// What bindgen makes of `vendor/decklink/decklink.h`.
#[expect(dead_code, reason = "an enum's type is not always used along with its values")]
mod abi {
    include!(concat!(env!("OUT_DIR"), "/decklink.rs"));
}

use std::ffi::{OsStr, c_void};

pub use card::{Card, Connection, Direction};
pub use frame::{Captured, Frame};
pub use input::{Arrival, Input, Signal};
use libloading::Library;
pub use mode::Mode;
pub use output::{Event, Outcome, Output};
pub use sound::SOUND_CONNECTIONS;

use crate::fault::{Fault, Result};
use abi::{DL_LIST_CARDS, DlList};
use com::Object;

const LIBRARY: &str = "libDeckLinkAPI.so";

const NANOSECONDS: i64 = 1_000_000_000;

pub struct Driver {
    list_cards: unsafe extern "C" fn() -> *mut c_void,
}

impl Driver {
    pub fn installed() -> Result<Self> {
        Self::load(LIBRARY.as_ref())
    }

    /// Whether [`Driver::installed`] found no library at all, and not one that is unusable.
    pub fn is_missing(fault: &Fault) -> bool {
        fault.cause.contains(&format!("{LIBRARY}: cannot open shared object file: No such file"))
    }

    pub fn load(library: &OsStr) -> Result<Self> {
        let remedy =
            "install Blackmagic Desktop Video 11.6 or later, from Blackmagic's support site";
        // SAFETY: loading runs the library's start-up code, as it does for any client.
        let library = unsafe { Library::new(library) }.map_err(|error| {
            Fault::new(format!("the DeckLink driver is not installed ({error})"), remedy)
        })?;
        // SAFETY: this is the entry point's type in every version that has it by this name.
        let list_cards = *unsafe { library.get(DL_LIST_CARDS) }.map_err(|_| {
            Fault::new("this version of the DeckLink driver is not supported", remedy)
        })?;
        // The library starts threads of its own, so it must never be unloaded.
        std::mem::forget(library);
        Ok(Self { list_cards })
    }

    /// Every card that is plugged in, in the driver's order. Each channel counts as a card.
    pub fn cards(&self) -> Result<Vec<Card>> {
        // SAFETY: the entry point returns a list, or null.
        let list = unsafe { Object::<DlList>::adopt((self.list_cards)()) }.ok_or_else(|| {
            Fault::new(
                "the DeckLink driver is installed, but is not running or has found no card",
                "check that /dev/blackmagic exists, and that DesktopVideoHelper is running",
            )
        })?;
        // SAFETY: it is a list of cards.
        Ok(unsafe { list.items() }
            .enumerate()
            .map(|(index, card)| Card::new(index, card))
            .collect())
    }
}
