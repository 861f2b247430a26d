//! What the status says of the take that is being written.

use std::sync::{Arc, OnceLock};

use serde::Serialize;

use crate::fault::Fault;
use crate::studio::ports::{PortMeters, PortState};

pub struct TakeMeters {
    /// Its name is that of the file.
    pub(super) port: Arc<PortMeters>,
    pub(super) fault: OnceLock<Fault>,
}

#[derive(Debug, Serialize)]
pub struct TakeStatus {
    pub state: PortState,
    pub file: String,
    pub fault: Option<Fault>,
}

impl TakeMeters {
    pub fn status(&self) -> TakeStatus {
        let (state, file) = (self.port.status().state, self.port.name.clone());
        TakeStatus { state, file, fault: self.fault.get().cloned() }
    }
}
