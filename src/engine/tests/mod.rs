mod any_patch;
mod harness;
mod memory;
mod random;
