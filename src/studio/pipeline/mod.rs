//! The making of one field.

pub mod changes;
pub mod transfer;
