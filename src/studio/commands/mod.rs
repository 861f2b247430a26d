//! Carries out commands, and alone tells the field thread what to change.
//!
//! The [`dispatcher`] takes every command and waits for nothing, and [`obey`] says what each does.
//! Those that change the patch go to the [`editor`], a pure state machine. The dispatcher does what
//! that asks: the [`compiler`] makes schedules, the [`loader`] reads and writes files, and
//! [`changes`] go to the field thread.

mod changes;
mod compiler;
mod context;
mod dispatcher;
mod drafts;
mod editor;
#[cfg(test)]
mod editor_tests;
mod file_jobs;
mod loader;
mod midi_router;
mod obey;
mod patch_file;
mod profile_watcher;
mod readings;
mod set_list;
mod transfer;
mod undo;
mod watchers;

pub use changes::{Inbox, Outbox};
pub use context::PipelineHandle;
pub use dispatcher::{Dispatcher, RigReload};
pub use midi_router::MidiRouter;
pub use watchers::{Playing, Watchers};
