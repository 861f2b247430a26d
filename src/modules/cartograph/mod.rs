//! Donald Hanson's Automatic Tricolor Cartograph, Mark II.

mod bitmap;
pub mod console;
mod differentiator;
mod disc;
mod easel;
mod fill;
mod flood;
pub mod outliner;
mod pen;
mod room;
mod trail;
