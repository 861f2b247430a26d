//! The studio in real time.

pub mod daemon;
pub mod field_thread;
pub mod lineup;
pub mod overload;
pub mod previews;
pub mod status_log;
