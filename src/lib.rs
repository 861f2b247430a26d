//! Owego, a live video synthesizer. `docs/architecture.md` explains how the parts fit.

mod devices;
mod engine;
mod fault;
mod modules;
mod patch;
mod signal;
