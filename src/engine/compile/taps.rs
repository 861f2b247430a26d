//! Taps: ways to watch any wire, which change no picture and cost next to nothing out of turn.
//!
//! Each picture tap has its own version of the last picture pass, and a field runs one at most.
//! Knobs are read by a pass of their own, over the middle line alone.

use super::analysis::{Analysis, analyse};
use super::graph::{Delay, Graph, Input, Port, Source};
use super::passes::Planner;
use crate::engine::program::{Op, Pass, Subject, TapNumber, TapPass, Target};
use crate::engine::wiring::Wiring;
use crate::modules::kit::{Pace, Signal};
use crate::patch::Patch;

/// All that is to be watched. Wires go by name, and one that is not in the patch is passed over.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Taps {
    pub pictures: Vec<(TapNumber, String)>,
    pub traces: Vec<(TapNumber, String)>,
    /// Whether to read every knob that has a cable.
    pub marks: bool,
    /// Whether a tap may set modules running that no output needs, and so move their state on.
    pub may_wake: bool,
}

/// The nodes that taps have added to a graph.
#[derive(Default)]
pub(super) struct Tapped {
    pictures: Vec<PictureTap>,
    marks: Vec<usize>,
    pub gauges: Vec<Subject>,
}

struct PictureTap {
    number: TapNumber,
    is_gray: bool,
    node: usize,
}

impl Taps {
    /// `analysis` has closed the patch's loops already, so no tap can move where they close.
    pub(super) fn attach(
        &self,
        patch: &Patch,
        wiring: &Wiring,
        graph: &mut Graph,
        analysis: &mut Analysis,
    ) -> Tapped {
        let (mut tapped, mut gauges) = (Tapped::default(), Vec::new());
        let find = |graph: &mut Graph, wire: &str| {
            let source = source(patch, wiring, graph, wire)?;
            let is_running = |Port { node, .. }| {
                analysis.order.contains(&node) || matches!(graph.nodes[node].op, Op::Unpack(_))
            };
            let port = Input::new(source, false).port();
            (self.may_wake || port.is_none_or(is_running)).then_some(source)
        };
        for (number, wire) in &self.traces {
            let Some(source) = find(graph, wire) else { continue };
            let node = end(graph, Op::Gauge(gauges.len()), Input::new(source, false));
            graph.outputs.push(node);
            gauges.push(Subject::Trace(*number));
        }
        for (number, wire) in &self.pictures {
            let Some(source) = find(graph, wire) else { continue };
            let picture = in_three_planes(graph, source);
            let node = end(graph, Op::Pack(Target::Tap), picture);
            let is_gray = matches!(source, Source::Steady(_));
            tapped.pictures.push(PictureTap { number: *number, is_gray, node });
        }
        if !(gauges.is_empty() && tapped.pictures.is_empty()) {
            let in_every_field = graph.outputs.len();
            graph.outputs.extend(tapped.pictures.iter().map(|tap| tap.node));
            *analysis = analyse(graph);
            graph.outputs.truncate(in_every_field);
        }

        let is_marked =
            |&node: &usize| self.marks && matches!(graph.nodes[node].op, Op::Knob { .. });
        for node in analysis.order.iter().copied().filter(is_marked).collect::<Vec<_>>() {
            let knob = Input::new(Source::Port(Port { node, output: 0 }, Delay::None), false);
            tapped.marks.push(end(graph, Op::Gauge(gauges.len()), knob));
            gauges.push(Subject::Knob(graph.nodes[node].name.clone()));
        }
        analysis.order.extend(&tapped.marks);
        analysis.stages.resize(graph.nodes.len(), 0);
        Tapped { gauges, ..tapped }
    }
}

/// What a cable of this name would bring, or else what the jack of this name is given.
fn source(patch: &Patch, wiring: &Wiring, graph: &mut Graph, wire: &str) -> Option<Source> {
    if let Ok(cable) = patch.cable(wire) {
        return Some(graph.source(patch, wiring, &cable));
    }
    let jack = patch.address(wire).ok()?;
    Some(match &patch.setting(jack).cable {
        Some(cable) => graph.source(patch, wiring, cable),
        None => graph.nodes[jack.module].inputs[jack.control].source,
    })
}

/// Packing needs three planes, and the wire may have no chroma or lie in a relay. A limiter hides
/// what a scope should show, so a colour picture is only copied.
fn in_three_planes(graph: &mut Graph, source: Source) -> Input {
    let wire = Input::new(source, true);
    let has_them = |port: Port| {
        graph.signal(port) == Signal::Color && graph.nodes[port.node].pace != Pace::Ticks
    };
    let op = if wire.port().is_some_and(has_them) { Op::Copy } else { Op::Limit };
    Input::new(graph.add(String::new(), op, vec![wire], Signal::Color), true)
}

/// Adds a node that nothing reads, and returns its place.
fn end(graph: &mut Graph, op: Op, input: Input) -> usize {
    graph.add(String::new(), op, vec![input], Signal::Color);
    graph.nodes.len() - 1
}

impl Tapped {
    pub fn picture_passes(&self, planner: Planner, last_stage: usize) -> Vec<TapPass> {
        let version = |&PictureTap { number, is_gray, node }| TapPass {
            number,
            is_gray,
            pass: planner.picture_pass(last_stage, last_stage, &[node]),
        };
        self.pictures.iter().map(version).collect()
    }

    pub fn marks_pass(&self, planner: Planner) -> Pass {
        planner.pass_for(&self.marks)
    }
}
