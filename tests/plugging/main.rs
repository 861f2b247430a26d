//! The rig while it plays: plugging, the transport, the standard, takes of those, and saving.

#[path = "../support/mod.rs"]
pub mod support;

mod inputs;
mod outputs;
mod saving;
mod standard;
mod studio;
mod takes;
mod transport;
