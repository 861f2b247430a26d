//! Waiting for a device that is not plugged in.

use std::time::Duration;

use crate::devices::{self, Spec};
use crate::fault::{Fault, Result};

/// How often an unplugged device is looked for.
pub const RETRY: Duration = Duration::from_millis(250);

/// Says once why a device that has come back still cannot be used.
#[derive(Default)]
pub struct LastFailure(Option<Fault>);

impl LastFailure {
    pub fn pass<T>(&mut self, opened: Result<T>, spec: &Spec) -> Option<T> {
        let fault = opened.as_ref().err().filter(|_| !devices::is_absent(spec)).cloned();
        if let Some(fault) = fault.as_ref().filter(|_| fault != self.0) {
            log::warn!("{fault}");
        }
        self.0 = fault;
        opened.ok()
    }
}
