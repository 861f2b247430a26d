//! Owego, a live video synthesizer. `docs/architecture.md` explains how the parts fit.
//!
//! The library offers only the program's entry point. What Owego promises to keep working is its
//! command line, its file formats and its protocols.

mod cli;
mod composite;
mod control;
mod devices;
mod engine;
mod fault;
#[cfg(test)]
mod fuzz;
mod modules;
mod panel;
mod patch;
mod queue;
mod rig;
mod scopes;
mod signal;
mod studio;
mod sync;
mod threads;

pub use cli::main;
