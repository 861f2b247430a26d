//! Finds the steps of the control pass that must take turns at every tick. Any other step can do
//! many ticks in one call.

use std::collections::HashMap;

use crate::engine::program::{Op, Step};

/// A loop runs from the step that plays a track late to the one that records it. Each track is
/// recorded straight after its wire is computed, so that a loop holds as few steps as it can.
pub fn with_tight_loops(steps: Vec<Step>) -> Vec<Step> {
    let (records, others): (Vec<_>, Vec<_>) =
        steps.into_iter().partition(|step| matches!(step.op, Op::Record(_)));
    let mut records_of: HashMap<usize, Vec<Step>> = HashMap::new();
    records.into_iter().for_each(|record| records_of.entry(record.node).or_default().push(record));

    let (mut ordered, mut played_at) = (Vec::<Step>::new(), HashMap::new());
    for step in others {
        let records = match step.op {
            Op::Play { track, .. } => {
                played_at.entry(track).or_insert(ordered.len());
                None
            }
            Op::Copy => None,
            _ => records_of.remove(&step.node),
        };
        ordered.push(step);
        for record in records.into_iter().flatten() {
            let Op::Record(track) = record.op else { continue };
            let start = played_at.get(&track).copied().unwrap_or(ordered.len());
            ordered[start..].iter_mut().for_each(|step| step.is_in_loop_with_next = true);
            ordered.push(record);
        }
    }
    assert!(records_of.is_empty(), "every track is of a wire that the pass computes");
    ordered
}
