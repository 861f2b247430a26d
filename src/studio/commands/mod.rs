//! Carrying out commands.

pub mod dispatcher;
pub mod editing;
pub mod editor;
pub mod loader;
pub mod midi_router;
pub mod profile_watcher;
pub mod reload;
pub mod undo;
