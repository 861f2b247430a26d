//! Owego, a live video synthesizer. `docs/architecture.md` explains how the parts fit.

mod devices;
mod fault;
mod signal;
