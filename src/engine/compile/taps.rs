//! Taps: ways to watch any wire, which change no picture and cost next to nothing out of turn.
//!
//! Each picture tap has its own version of the last picture pass, and a field runs one at most.
//! Knobs are read by a pass of their own, over the middle line alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::analysis::{Analysis, analyse};
use super::graph::{Delay, Graph, Input, Op, Port, Source};
use super::passes::{Pass, Planner};
use crate::engine::Wiring;
use crate::modules::kit::{Pace, Signal};
use crate::patch::Patch;
use crate::signal::simd::Simd;
use crate::signal::wire::Wire;
use crate::signal::{Span, Standard};

/// A jack with no cable shows one gray, so it has a turn only once in this many rounds.
const ROUNDS_FOR_A_GRAY: usize = 16;

/// Whoever watches a wire numbers it, and the number outlasts every change of patch.
pub type TapNumber = u64;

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

/// A wire's levels along the middle line and down the middle column, for any thread to read.
pub struct Gauge {
    pub subject: Subject,
    line: Vec<AtomicU32>,
    column: Vec<AtomicU32>,
}

#[derive(PartialEq)]
pub enum Subject {
    Trace(TapNumber),
    /// `MODULE.KEY`. It has no line, and its column is filled only in the middle.
    Knob(String),
}

/// The nodes that taps have added to a graph.
#[derive(Default)]
pub struct Tapped {
    pictures: Vec<(Turn, usize)>,
    marks: Vec<usize>,
    pub gauges: Arc<Vec<Gauge>>,
}

#[derive(Clone, Copy)]
struct Turn {
    number: TapNumber,
    is_gray: bool,
}

/// The passes that serve the taps, and whose turn it is.
pub struct TapPasses {
    pictures: Vec<(Turn, Pass)>,
    pub marks: Pass,
    turns_given: usize,
    /// Among `pictures`, for the next field only.
    chosen: Option<usize>,
}

impl Taps {
    /// `analysis` has closed the patch's loops already, so no tap can move where they close.
    pub fn attach(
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
            graph.feeds.push(node);
            gauges.push(Gauge::new(Subject::Trace(*number), wiring.standard));
        }
        for (number, wire) in &self.pictures {
            let Some(source) = find(graph, wire) else { continue };
            let turn = Turn { number: *number, is_gray: matches!(source, Source::Steady(_)) };
            let picture = in_three_planes(graph, source);
            tapped.pictures.push((turn, end(graph, Op::Pack(wiring.outputs.len()), picture)));
        }
        if !(gauges.is_empty() && tapped.pictures.is_empty()) {
            let in_every_field = graph.feeds.len();
            graph.feeds.extend(tapped.pictures.iter().map(|&(_, node)| node));
            *analysis = analyse(graph);
            graph.feeds.truncate(in_every_field);
        }

        let is_marked =
            |&node: &usize| self.marks && matches!(graph.nodes[node].op, Op::Knob { .. });
        for node in analysis.order.iter().copied().filter(is_marked).collect::<Vec<_>>() {
            let knob = Input::new(Source::Port(Port { node, output: 0 }, Delay::None), false);
            tapped.marks.push(end(graph, Op::Gauge(gauges.len()), knob));
            gauges.push(Gauge::new(Subject::Knob(graph.nodes[node].name.clone()), wiring.standard));
        }
        analysis.order.extend(&tapped.marks);
        analysis.stages.resize(graph.nodes.len(), 0);
        Tapped { gauges: Arc::new(gauges), ..tapped }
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

/// Packing needs planes for chroma. A limiter has them, but hides what a scope should show.
fn in_three_planes(graph: &mut Graph, source: Source) -> Input {
    let wire = Input::new(source, true);
    let has_them = |port: Port| {
        graph.signal(port) == Signal::Color && graph.nodes[port.node].pace != Pace::Ticks
    };
    if wire.port().is_some_and(has_them) {
        return wire;
    }
    Input::new(graph.add(String::new(), Op::Limit, vec![wire], Signal::Color), true)
}

/// Adds a node that nothing reads, and returns its place.
fn end(graph: &mut Graph, op: Op, input: Input) -> usize {
    graph.add(String::new(), op, vec![input], Signal::Color);
    graph.nodes.len() - 1
}

impl Tapped {
    pub fn plan(&self, planner: Planner, last_stage: usize) -> TapPasses {
        let version = |&(turn, node)| (turn, planner.picture_pass(last_stage, last_stage, &[node]));
        TapPasses {
            pictures: self.pictures.iter().map(version).collect(),
            marks: planner.pass_for(&self.marks),
            turns_given: 0,
            chosen: None,
        }
    }
}

impl TapPasses {
    pub fn passes(&self) -> impl Iterator<Item = &Pass> {
        self.pictures.iter().map(|(_, pass)| pass).chain([&self.marks])
    }

    pub fn choose(&mut self) -> Option<TapNumber> {
        let taps = self.pictures.len();
        let is_due = |turn: &usize| {
            !self.pictures[turn % taps].0.is_gray || (turn / taps).is_multiple_of(ROUNDS_FOR_A_GRAY)
        };
        let turn = (self.turns_given..self.turns_given + taps).find(is_due);
        self.turns_given = turn.map_or(self.turns_given + taps, |turn| turn + 1);
        self.chosen = turn.map(|turn| turn % taps);
        self.chosen.map(|tap| self.pictures[tap].0.number)
    }

    /// What runs in place of the last picture pass, this once.
    pub fn take_chosen(&mut self) -> Option<&Pass> {
        self.chosen.take().map(|tap| &self.pictures[tap].1)
    }
}

impl Gauge {
    fn new(subject: Subject, standard: &Standard) -> Self {
        let unread = |len| (0..len).map(|_| AtomicU32::new(f32::NAN.to_bits())).collect();
        let width = if matches!(subject, Subject::Trace(_)) { standard.width } else { 0 };
        Self { subject, line: unread(width), column: unread(standard.field_height()) }
    }

    #[inline(always)]
    pub fn take<S: Simd>(&self, span: &Span, wire: Wire<S>) {
        let to_middle = (span.raster.standard.width / 2).wrapping_sub(span.column());
        if to_middle < span.len {
            self.column[span.picture_line()].store(wire.sample(to_middle).to_bits(), Relaxed);
        }
        if span.picture_line() == self.column.len() / 2 {
            for (cell, sample) in self.line.iter().skip(span.column()).zip(0..span.len) {
                cell.store(wire.sample(sample).to_bits(), Relaxed);
            }
        }
    }

    /// The value at the middle of the screen, once a field has been drawn.
    pub fn middle(&self) -> Option<f32> {
        Some(read(&self.column[self.column.len() / 2])).filter(|value| value.is_finite())
    }

    pub fn line(&self) -> impl ExactSizeIterator<Item = f32> {
        self.line.iter().map(read)
    }

    pub fn column(&self) -> impl ExactSizeIterator<Item = f32> {
        self.column.iter().map(read)
    }
}

fn read(cell: &AtomicU32) -> f32 {
    f32::from_bits(cell.load(Relaxed))
}
