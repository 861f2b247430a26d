//! The program against the kernel's own drivers for USB capture dongles, in the machine of
//! `tests/vm`. Only the far end of the cable is a model: `usb-dongle.c`.
//!
//! They have a boot to themselves, with its own kind of clock.

#[path = "../support/mod.rs"]
pub mod support;

mod analog;
mod dongle;
#[path = "../vm/guest.rs"]
pub mod guest;
#[path = "../support/make.rs"]
mod make;
mod motion_jpeg;
mod player;
mod sweep;

const GUEST_TESTS: &str = "";
