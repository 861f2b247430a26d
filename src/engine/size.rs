//! How much memory a patch would take, for a caller with less to give than the limit.

use super::compile::{Taps, compile};
use super::program::Rules;
use super::wiring::Wiring;
use crate::fault::Result;
use crate::patch::Patch;

/// Those of its stores, its relays and its running modules. None of them is taken.
pub fn bytes_needed(patch: &Patch, wiring: &Wiring) -> Result<usize> {
    let program = compile(patch, wiring, &Taps::default(), Rules::Plain)?;
    let relays = program.stores.histories.iter().filter(|it| it.wire.is_none());
    let lines: usize = relays.map(|it| it.fields * it.lines).sum();
    Ok(program.bytes + lines * wiring.standard.width * size_of::<f32>())
}
