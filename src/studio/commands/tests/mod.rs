//! The editor with a real file, and with no thread. Each test decides when the compiler, the disk
//! and the field thread get round to their jobs.

mod editor;
mod harness;
mod history;
mod model;
mod overlapping;
