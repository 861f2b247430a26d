//! What a video signal is: standards, raster time, levels, fields, and vectors to compute with.

#[cfg(test)]
pub mod allocations;
mod bilinear;
mod bitmap;
pub mod blocks;
pub mod color;
mod derived;
mod dice;
pub mod edge;
mod field;
mod field_ring;
pub mod fir;
pub mod font;
mod gaussian;
mod held_picture;
pub mod level;
mod pages;
mod parallel;
mod phosphor;
pub mod pixels;
mod raster;
pub mod simd;
mod sinc;
mod sound;
mod standard;
mod store;
pub mod wire;
mod workers;

pub use bilinear::{Axis, Bilinear, MOST_LOOKS};
pub use bitmap::Bitmap;
pub use derived::{Codes, Scaled};
pub use dice::Dice;
pub use field::{Field, PixelFormat};
pub use field_ring::FieldRing;
pub use gaussian::Gaussian;
pub use held_picture::{Compact, Exact, HeldPicture};
pub use parallel::{Clock, Parallel};
pub use phosphor::{Beam, Phosphor, STRIP, Strip};
pub use raster::{Beat, Raster, Span, TICKS_PER_LINE};
pub use sinc::{Sinc, Tape};
pub use sound::{Sound, Stereo};
pub use standard::{Fraction, Parity, Scan, Standard};
pub use store::{Store, Stored, Track, resident};
pub use workers::Workers;
