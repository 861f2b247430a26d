//! Logs what the field thread may not: the changes of status that someone on stage should know of.

use std::collections::BTreeMap;

use log::Level;

use crate::devices::OrderBasis;
use crate::studio::ports::{PortState, PortStatus};
use crate::studio::status::{Status, SyncStatus};
use crate::sync::LockState;

/// How things stood at the last look. It starts as a studio does, so no early change is missed.
#[derive(Default)]
pub struct StatusLog {
    sync: SyncStatus,
    inputs: BTreeMap<String, PortStatus>,
    outputs: BTreeMap<String, PortStatus>,
}

impl StatusLog {
    pub fn log_changes(&mut self, now: Status) {
        if let Some((level, change)) = sync_change(&self.sync, &now.sync) {
            log::log!(level, "sync: {change}");
        }
        for (name, input) in &now.inputs {
            log_input_changes(name, &self.inputs.remove(name).unwrap_or_default(), input);
        }
        for (name, output) in &now.outputs {
            log_output_change(
                name,
                self.outputs.remove(name).unwrap_or_default().state,
                output.state,
            );
        }
        (self.sync, self.inputs, self.outputs) = (now.sync, now.inputs, now.outputs);
    }
}

fn sync_change(before: &SyncStatus, now: &SyncStatus) -> Option<(Level, String)> {
    match (now.state, &now.reference) {
        (LockState::Locked, Some(reference)) if now != before => {
            Some((Level::Info, format!("locked to {reference}")))
        }
        // A lost reference is named for as long as it is waited for. Giving up is no second loss.
        _ if now.state == before.state => None,
        (LockState::Flywheel, _) => {
            Some((Level::Warn, "the reference is gone; running on at its rate".to_owned()))
        }
        (LockState::Internal, _) => Some((Level::Info, "on the internal clock".to_owned())),
        _ => None,
    }
}

fn log_input_changes(name: &str, before: &PortStatus, now: &PortStatus) {
    if let (Some(order), Some(OrderBasis::Measured)) = (now.order, now.order_from)
        && (before.order, before.order_from) != (now.order, now.order_from)
    {
        log::info!("input {name}: its motion shows that the {order} field comes first");
    }
    match (before.state, now.state) {
        (was, is) if was == is => {}
        (_, PortState::NoSignal) => {
            log::warn!("input {name}: no signal; check its cable and its source")
        }
        (_, PortState::Stalled) => {
            log::warn!("input {name} has stalled; check its disk, or the program that feeds it")
        }
        (PortState::NoSignal | PortState::Stalled | PortState::Absent, PortState::Running) => {
            log::info!("input {name}: picture is back")
        }
        _ => {}
    }
}

fn log_output_change(name: &str, before: PortState, now: PortState) {
    match (before, now) {
        (was, is) if was == is => {}
        (_, PortState::Stalled) => {
            log::warn!("output {name} has stalled; check its disk, or the program that reads it")
        }
        (PortState::Stalled, PortState::Running) => log::info!("output {name} is running again"),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lock_and_each_loss_of_the_reference_is_told_once() {
        use LockState::*;
        let history = [
            (Internal, None),
            (Acquiring, Some("a")),
            (Locked, Some("a")),
            (Locked, Some("a")),
            (Locked, Some("b")),
            (Flywheel, Some("b")),
            (Flywheel, None),
            (Internal, None),
        ]
        .map(|(state, name)| SyncStatus { state, reference: name.map(str::to_owned) });
        let told = history.windows(2).filter_map(|pair| sync_change(&pair[0], &pair[1]));
        assert_eq!(
            Vec::from_iter(told.map(|(level, change)| format!("{level} {change}"))),
            [
                "INFO locked to a",
                "INFO locked to b",
                "WARN the reference is gone; running on at its rate",
                "INFO on the internal clock",
            ]
        );
    }
}
