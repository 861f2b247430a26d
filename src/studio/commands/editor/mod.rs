//! Editing, as a state machine with no thread, clock or file of its own.
//!
//! Each method takes one event, and what should come of it waits in [`Editor::take_actions`]. A turn
//! plays at once. Any other request waits in the queue, and is carried out when the last is over:
//! [`begin`] starts it, [`disk`] follows its file, [`commit`] makes it the patch that plays, and
//! [`pictures`] keeps the patch's copies of what modules hold.

mod begin;
mod commit;
mod disk;
mod gliding;
mod left_pieces;
mod pictures;
mod state;

pub use commit::Swap;
pub use state::{Abandoned, Action, Editor};
