//! The program as a whole: its commands, its messages, the daemon and the layout of its source.

#[path = "../support/mod.rs"]
pub mod support;

mod commands;
mod composite;
mod daemon;
mod install;
mod layers;
mod library;
mod lineup;
mod loops;
mod messages;
mod overload;
mod recovery;
mod service;
mod set_list;
mod stalls;
mod unsaved;
mod whole_files;
mod window;
