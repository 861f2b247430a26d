//! Files as people really have them, and as earlier releases left them.

#[path = "../support/mod.rs"]
pub mod support;

mod demo;
mod doctor;
mod format1;
mod motion;
mod pictures;
mod text;
mod tools;
