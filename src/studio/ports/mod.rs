//! Inputs and outputs.

pub mod corrections;
pub mod file_names;
pub mod input;
pub mod output;
pub mod plan;
pub mod player;
pub mod pool;
