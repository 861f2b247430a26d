//! Brings stores to the cache a span ahead. They are too large to stay there, and a pass takes
//! them in bursts too short for the processor to see coming.

use crate::engine::program::{Op, PREFETCH_PARTS, Step};
use crate::modules::kit::Operand;

/// Spreads a fetch of every store that the steps read or write evenly among them. `reads_under_span`
/// says whether a step reads an input there, and not elsewhere or only as the field begins.
pub fn with_fetches(
    steps: Vec<Step>,
    reads_under_span: impl Fn(&Step, usize) -> bool,
) -> Vec<Step> {
    let mut stores = Vec::new();
    for step in &steps {
        let inputs = step.inputs.iter().enumerate().filter(|&(at, _)| reads_under_span(step, at));
        for operand in inputs.flat_map(|(_, input)| [input.y, input.cb, input.cr]) {
            if let Operand::Stored(history, age) = operand {
                stores.push((history, age));
            }
        }
        if let Op::Keep { history, .. } = step.op {
            stores.push((history as u16, 0));
        }
    }
    stores.sort_unstable();
    stores.dedup();

    let (parts, places) = (stores.len() * usize::from(PREFETCH_PARTS), steps.len());
    let mut fetches = stores.into_iter().flat_map(|(history, age)| {
        (0..PREFETCH_PARTS).map(move |part| Op::Fetch { history, age, part })
    });
    let mut spread = Vec::new();
    for (place, step) in steps.into_iter().enumerate() {
        let due = (place + 1) * parts / places - place * parts / places;
        spread.extend(fetches.by_ref().take(due).map(|op| Step::alone(op, step.node)));
        spread.push(step);
    }
    spread
}
