//! Chooses the wires that are handed from one stage to a later one through a store.
//!
//! A later stage usually computes again what it needs, which costs less than storing it. But along
//! a chain of stages that would make the work grow as the square of their number. A wire that is
//! the same on every line is always handed on, since one line of it costs next to nothing.

use super::analysis::Analysis;
use super::graph::{Delay, Graph, Input, Node, Port, Source};
use crate::engine::program::Op;
use crate::modules::kit::{Pace, Reading};

/// Storing one channel and reading it back takes about as long as this many nodes.
const WORTH_STORING: usize = 3;

/// Each is an input that would read a relay, its port, and the stage that would write it.
pub fn choose(
    graph: &Graph,
    analysis: &Analysis,
    first_needed: &[usize],
) -> Vec<(Input, Port, usize)> {
    let mut wanted_later: Vec<Vec<(Input, Port)>> = vec![Vec::new(); graph.nodes.len()];
    let mut is_packed = vec![false; graph.nodes.len()];
    for &reader in analysis.order.iter().filter(|&&node| first_needed[node] != NEVER) {
        for (input, port) in computed_inputs(graph, reader) {
            is_packed[port.node] |= matches!(graph.nodes[reader].op, Op::Pack(_));
            // A tap runs too seldom to be worth a store.
            if first_needed[port.node] < first_needed[reader] && reader < graph.first_tap {
                wanted_later[port.node].push((input, port));
            }
        }
    }

    let (mut relays, mut work) = (Vec::new(), vec![0; graph.nodes.len()]);
    for &node in &analysis.order {
        let upstream: usize = computed_inputs(graph, node).map(|(_, port)| work[port.node]).sum();
        work[node] = (3 * WORTH_STORING).min(upstream + 1);
        let is_worth =
            |(input, _): &&(Input, Port)| work[node] >= graph.channels(input) * WORTH_STORING;
        // Packing reads planes, and not stores.
        let wanted = wanted_later[node].iter().filter(is_worth).filter(|_| !is_packed[node]);
        relays.extend(wanted.map(|&(input, port)| (input, port, first_needed[node])));
    }
    relays
}

/// The inputs that a picture pass would compute again and again, though they are the same on every
/// line, each with its port. One stored line serves for all of them.
pub fn same_on_each_line(graph: &Graph, analysis: &Analysis) -> Vec<(Input, Port)> {
    let (mut is_same, mut relays) = (vec![false; graph.nodes.len()], Vec::new());
    for &node in &analysis.order {
        let cables = graph.nodes[node].inputs.iter().filter_map(Input::port).count();
        let same: Vec<_> =
            computed_inputs(graph, node).filter(|(_, port)| is_same[port.node]).collect();
        let Node { is_same_on_each_line, pace, .. } = graph.nodes[node];
        is_same[node] = is_same_on_each_line && pace == Pace::AnyOrder && same.len() == cables;
        relays.extend(same);
    }
    relays
}

const NEVER: usize = usize::MAX;

/// For each node, the first stage whose picture pass runs it.
pub fn first_needed(graph: &Graph, analysis: &Analysis) -> Vec<usize> {
    let last_stage = analysis.last_stage();
    let mut stages = vec![NEVER; graph.nodes.len()];
    for &node in &analysis.order {
        if matches!(graph.nodes[node].op, Op::Pack(_)) {
            stages[node] = last_stage;
        }
        for input in &graph.nodes[node].inputs {
            let (port, stage) = match (input.source, input.reading) {
                (Source::Port(port, Delay::None), Reading::Stored) => {
                    (port, analysis.stages[port.node])
                }
                (Source::Port(port, Delay::Field | Delay::Frame), _) => (port, last_stage),
                _ => continue,
            };
            stages[port.node] = stages[port.node].min(stage);
        }
    }
    for &node in analysis.order.iter().rev() {
        for (_, port) in computed_inputs(graph, node) {
            stages[port.node] = stages[port.node].min(stages[node]);
        }
    }
    stages
}

/// The inputs that a picture pass would compute for a node.
fn computed_inputs(graph: &Graph, node: usize) -> impl Iterator<Item = (Input, Port)> {
    let is_drawn = move |node: usize| graph.nodes[node].pace != Pace::Ticks;
    let by_span = |input: &&Input| matches!(input.reading, Reading::Span | Reading::Timing);
    let inputs = graph.nodes[node].inputs.iter().filter(by_span);
    inputs
        .filter_map(|&input| Some((input, input.prompt()?)))
        .filter(move |(_, port)| is_drawn(node) && is_drawn(port.node))
}
