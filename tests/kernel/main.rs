//! The program against the kernel's own video, display and MIDI drivers, in the machine of `tests/vm`.
//!
//! Two virtual cards make the studio. The first is the source, at `/dev/video0`. The second is the
//! monitor: Owego plays to `/dev/video3`, and `v4l2-ctl` reads that back from `/dev/video2`.

#[path = "../support/mod.rs"]
pub mod support;

mod displays;
mod faults;
mod gadgets;
#[path = "../vm/guest.rs"]
mod guest;
mod loopback;
mod monitor;
mod playing;
mod plugging;
mod refusals;
mod udev;
mod vivid_daemon;

const GUEST_TESTS: &str = "";
