//! The studio in real time.
//!
//! The [`daemon`] holds what lasts: the patch, its history, the controllers and the previews. For
//! one standard it does the [`start_up`] of a pipeline with its ports, and runs that on the
//! [`field_thread`], where the [`driver`] feeds it from the [`inputs`].

mod daemon;
mod driver;
mod field_thread;
mod inputs;
mod lineup;
mod overload;
mod previews;
mod start_up;
mod status;
mod status_log;
mod watchdog;

pub use daemon::{Daemon, DaemonHandle};
pub use lineup::{Lineup, line_up};
pub use previews::{PreviewInfo, Previews};
