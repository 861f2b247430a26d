//! What a video signal is: standards, raster time, levels, fields, and vectors to compute with.

#[cfg(test)]
pub mod allocations;
pub mod color;
pub mod edge;
mod field;
pub mod level;
pub mod pixels;
mod raster;
pub mod simd;
mod standard;
mod store;
pub mod wire;

pub use field::{Field, PixelFormat};
pub use raster::{Raster, Span, TICKS_PER_LINE};
pub use standard::{Fraction, Parity, Scan, Standard};
pub use store::{Store, Track, resident};
