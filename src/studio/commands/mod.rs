//! Carries out commands, and alone tells the field thread what to change.
//!
//! The [`dispatcher`] takes every command, and waits for nothing. It hands those that change the
//! patch to the [`editor`], a pure state machine, and does what that asks: the [`compiler`] makes
//! schedules, the [`loader`] reads and writes files, and [`changes`] go to the field thread.

mod changes;
mod compiler;
mod dispatcher;
mod drafts;
mod editor;
#[cfg(test)]
mod editor_tests;
mod file_jobs;
mod loader;
mod midi_router;
mod patch_file;
mod profile_watcher;
mod readings;
mod set_list;
mod transfer;
mod undo;
mod watchers;

pub use changes::{Inbox, Outbox};
pub use dispatcher::{Dispatcher, PipelineHandle, RigReload};
pub use midi_router::MidiRouter;
pub use watchers::{Playing, Watchers};
