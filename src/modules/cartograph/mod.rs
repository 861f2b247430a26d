//! Donald Hanson's Automatic Tricolor Cartograph, Mark II.

mod bitmap;
pub mod console;
mod differentiator;
mod disc;
mod easel;
mod fill;
pub mod outliner;
mod pen;
mod trail;
