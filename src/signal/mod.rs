//! What a video signal is: standards, raster time, levels, fields, and vectors to compute with.

#[cfg(test)]
pub mod allocations;
mod bitmap;
pub mod blocks;
pub mod color;
pub mod edge;
mod field;
pub mod font;
pub mod level;
mod pages;
mod phosphor;
pub mod pixels;
mod raster;
pub mod simd;
mod sinc;
mod slices;
mod sound;
mod standard;
mod store;
pub mod wire;

pub use bitmap::Bitmap;
pub use field::{Field, PixelFormat};
pub use phosphor::{Phosphor, split};
pub use raster::{Beat, Raster, Span, TICKS_PER_LINE};
pub use sinc::{Sinc, Tape};
pub use sound::{Sound, Stereo};
pub use standard::{Fraction, Parity, Scan, Standard};
pub use store::{Store, Stored, Track, resident};
