//! The studio with no clock: a render to files, and an estimate of what a patch costs.

mod driver;
mod estimate;
mod file_input;
mod inputs;
mod render;

pub use estimate::{Estimate, estimate};
pub use render::Renderer;
