//! The making of one field, written once for a live studio and for a render.
//!
//! A [`Pipeline`] is built for one standard. What differs between the two is in its [`Driver`].

mod driver;
mod outputs;
mod sequence;

pub use driver::{Driver, FieldPlan};
pub use sequence::{Pipeline, PipelineMeters};
