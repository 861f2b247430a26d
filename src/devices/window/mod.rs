//! A window on an X11 or Wayland desktop as an output. `docs/displays.md` has the options.
//!
//! Each window has a process of its own. Xlib exits when its server dies, any call to a frozen
//! desktop may wait for ever, and `winit` allows a process one event loop in its whole life.

mod child;
mod options;
mod output;
mod process;
mod protocol;

use std::time::{Duration, Instant};

use self::child::{WindowChild, check_desktop};
use self::options::Options;
use self::output::Output;
pub use self::process::run_window_if_asked;
use self::protocol::{Job, Report};
use super::{Listing, Sink, Spec};
use crate::fault::Result;
use crate::signal::Standard;

pub fn check_options(spec: &Spec) -> Result<()> {
    Options::parse(spec).map(drop)
}

pub fn open(spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
    Ok(Box::new(Output::open(spec, standard)?))
}

/// It does not ask the desktop anything, so it is cheap.
pub fn listing() -> Listing {
    let problem = check_desktop().err().map(|fault| fault.to_string());
    Listing {
        spec: "window".into(),
        name: "Window".into(),
        output: true,
        problem,
        ..Listing::default()
    }
}

/// The names of the desktop's displays, in the order of their numbers. There are none if there is
/// no desktop, or if it takes over a second to answer.
pub fn displays() -> Vec<String> {
    let deadline = Instant::now() + Duration::from_secs(1);
    let child = WindowChild::start(&Job::ListDisplays);
    match child.and_then(|mut child| child.next_report(deadline)) {
        Ok(Some(Report::Displays(names))) => names,
        _ => Vec::new(),
    }
}
