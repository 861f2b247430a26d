//! From those steps to a field.

pub mod executor;
pub mod glides;
pub mod instances;
pub mod kernels;
pub mod profiler;
pub mod schedule;
pub mod workers;
