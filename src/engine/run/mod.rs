//! From a program to fields.
//!
//! A [`schedule`] is a program with its memory: module [`instances`], [`stores`] and [`controls`].
//! It takes those over from the schedule before it wherever the [`inventory`] shows that it can.
//! The [`engine`] plays one schedule, and each of its workers runs steps on an [`executor`].
//! It plays two in a [`dissolve`], and the [`master`] mixes them, freezes and blacks out.

mod controls;
mod dissolve;
mod engine;
mod executor;
mod flips;
mod glides;
mod instances;
mod inventory;
mod kernels;
mod master;
mod missed_pulses;
mod profiler;
mod schedule;
mod stores;
mod taps;

pub use dissolve::DissolveState;
pub use engine::{Engine, Heard};
pub use glides::{Travel, Turn};
pub use inventory::Inventory;
pub use master::HeldPictures;
pub use profiler::{Cost, Costs};
pub use schedule::{Fields, Schedule};
pub use taps::Gauge;
