//! The making of one field, written once for a live studio and for a render.
//!
//! What differs between the two is in the [`Driver`] of a [`Pipeline`].

mod driver;
mod outputs;
mod sequence;

pub use driver::{Driver, FieldPlan};
pub use outputs::OutputSlot;
pub use sequence::{Pipeline, PipelineMeters, StandardParts};
