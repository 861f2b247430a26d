//! What each module's source says must happen, measured in the rendered picture.

#[path = "../support/mod.rs"]
pub mod support;

mod amplifiers;
