mod any_patch;
mod every_control;
mod harness;
mod memory;
mod monitors;
mod random;
mod shortcuts;
mod triggers;
