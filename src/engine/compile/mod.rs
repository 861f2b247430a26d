//! From a patch to the steps that make a field.

pub mod analysis;
pub mod graph;
pub mod passes;
pub mod planes;
pub mod prefetch;
pub mod relays;
pub mod store_plan;
pub mod taps;
