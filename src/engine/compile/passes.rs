//! Picks the steps of each pass, and gives them planes.
//!
//! A pass holds everything upstream of what it is for, as far back as stores and tracks. A wire
//! that two passes need is computed in both, unless it is one of the [`relays`](super::relays).

use std::collections::HashMap;

use super::analysis::Analysis;
use super::choices::with_choices;
use super::graph::{Delay, Graph, Input, Port, Source};
use super::keep_rule::assert_keeps_are_safe;
use super::loops::with_tight_loops;
use super::planes::share_planes;
use super::prefetch::with_fetches;
use super::store_plan::{StorePlan, operands};
use crate::engine::program::{Op, Pass, Step, ZERO};
use crate::modules::kit::{Operand, Pace, Reading, Signal};
use crate::signal::wire::Picture;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Control,
    Line,
    Scan,
    /// Of this stage.
    Picture(usize),
}

/// How much of a node a pass needs.
#[derive(Clone, Copy, PartialEq)]
enum Need {
    Nothing,
    /// Only its memory, and so only the inputs that drive that.
    Timing,
    Outputs,
}

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub graph: &'a Graph,
    pub analysis: &'a Analysis,
    pub stores: &'a StorePlan,
}

impl Planner<'_> {
    /// Runs at every tick, and fills the tracks.
    pub fn control_pass(self) -> Pass {
        let tracks = self.stores.tracks.iter().enumerate();
        let tracks = tracks.filter(|&(_, &port)| self.graph.tie_line(port).is_none());
        let ends = tracks.map(|(track, &port)| (Op::Record(track), port, 0));
        Draft::new(self, Kind::Control).finish(|_| Need::Nothing, ends.collect())
    }

    /// Runs over the first line of the picture, for the wires that are the same on all of them.
    pub fn line_pass(self) -> Pass {
        Draft::new(self, Kind::Line).finish(|_| Need::Nothing, self.keeps(None))
    }

    /// Runs over the whole raster in order, for the sake of the modules that count or integrate.
    pub fn scan_pass(self, stage: usize) -> Pass {
        let scanned = |node: usize| {
            self.graph.nodes[node].pace == Pace::ScanOrder && self.analysis.stages[node] == stage
        };
        Draft::new(self, Kind::Scan)
            .finish(|node| if scanned(node) { Need::Timing } else { Need::Nothing }, Vec::new())
    }

    /// Runs over the picture in bands, and fills stores. The last one also fills the outputs,
    /// and any `taps`.
    pub fn picture_pass(self, stage: usize, last_stage: usize, taps: &[usize]) -> Pass {
        let fed = |node| {
            stage == last_stage && (self.graph.outputs.contains(&node) || taps.contains(&node))
        };
        Draft::new(self, Kind::Picture(stage)).finish(
            |node| if fed(node) { Need::Outputs } else { Need::Nothing },
            self.keeps(Some(stage)),
        )
    }

    /// The steps that fill the stores of a stage.
    fn keeps(self, stage: Option<usize>) -> Vec<(Op, Port, usize)> {
        let histories =
            self.stores.histories.iter().enumerate().filter(|(_, it)| it.stage == stage);
        histories
            .map(|(history, it)| (Op::Keep { history, limit: it.limit }, it.port, it.channel))
            .collect()
    }

    /// Computes these nodes again, once every store is full.
    pub fn pass_for(self, nodes: &[usize]) -> Pass {
        let need = |node| if nodes.contains(&node) { Need::Outputs } else { Need::Nothing };
        Draft::new(self, Kind::Picture(usize::MAX)).finish(need, Vec::new())
    }

    /// What a module sees in `begin_field`. `first_control` is where its own knobs are.
    pub fn field_inputs(self, module: usize, first_control: u32) -> Vec<Picture<Operand>> {
        let operand = |(input, slot): (&Input, u32)| match (input.source, input.reading) {
            (Source::Steady(slot), _) => alone(Operand::Steady(slot)),
            (Source::Port(..), Reading::Stored | Reading::LastField | Reading::PerField) => {
                self.recorded(input)
            }
            (Source::Port(..), Reading::Span | Reading::Timing) => alone(Operand::Steady(slot)),
        };
        self.graph.nodes[module].inputs.iter().zip(first_control..).map(operand).collect()
    }

    /// The operands of a cabled input that its module reads from a store or a track.
    fn recorded(self, input: &Input) -> Picture<Operand> {
        self.stores.stored(self.graph, input).unwrap_or_else(|| {
            alone(Operand::Track(self.stores.track(input.port().expect("it has a cable")) as u32))
        })
    }
}

fn alone(y: Operand) -> Picture<Operand> {
    Picture { y, cb: Operand::Steady(ZERO), cr: Operand::Steady(ZERO) }
}

/// A pass in the making. Each wire has planes of its own until [`share_planes`].
struct Draft<'a> {
    plan: Planner<'a>,
    kind: Kind,
    steps: Vec<Step>,
    wires: HashMap<(Port, Delay, bool), [u32; 3]>,
    planes: u32,
}

impl<'a> Draft<'a> {
    fn new(plan: Planner<'a>, kind: Kind) -> Self {
        Self { plan, kind, steps: Vec::new(), wires: HashMap::new(), planes: 0 }
    }

    /// `ends` are steps that each take one channel of a port.
    fn finish(mut self, wanted: impl Fn(usize) -> Need, ends: Vec<(Op, Port, usize)>) -> Pass {
        let Planner { graph, analysis, .. } = self.plan;
        let end_input = |port, channel| Input {
            source: Source::Port(port, Delay::None),
            reading: Reading::Span,
            color: channel > 0,
        };

        let mut needs: Vec<Need> = (0..graph.nodes.len()).map(wanted).collect();
        for port in ends
            .iter()
            .filter_map(|&(_, port, channel)| self.computed_here(&end_input(port, channel)))
        {
            needs[port.node] = Need::Outputs;
        }
        for &node in analysis.order.iter().rev() {
            let need = needs[node];
            let inputs = graph.nodes[node].inputs.iter().filter(|input| is_read(need, input));
            for port in inputs.filter_map(|input| self.computed_here(input)) {
                needs[port.node] = Need::Outputs;
            }
        }

        let mut modules = Vec::new();
        for &node in analysis.order.iter().filter(|&&node| needs[node] != Need::Nothing) {
            self.add_node(node, needs[node]);
            if let Op::Module(module) = graph.nodes[node].op {
                modules.push(module);
            }
        }
        for (op, port, channel) in ends {
            let Picture { y, cb, cr } = self.operands(&end_input(port, channel));
            let inputs = vec![alone([y, cb, cr][channel])];
            self.steps.push(Step { inputs, ..Step::alone(op, port.node) });
        }
        let is_read_whole = |step: &Step, input: usize| {
            let reading = || graph.nodes[step.node].inputs[input].reading;
            matches!(step.op, Op::Module(_)) && reading() == Reading::Stored
        };
        match self.kind {
            Kind::Control => self.steps = with_tight_loops(self.steps),
            Kind::Line | Kind::Scan => {}
            Kind::Picture(_) => {
                self.steps = with_choices(self.steps, graph);
                assert_keeps_are_safe(&self.steps, is_read_whole);
                self.steps = with_fetches(self.steps, |step, input| {
                    !is_read_whole(step, input) || graph.nodes[step.node].reads_under_span
                });
            }
        }
        let planes = share_planes(&mut self.steps, self.planes);
        Pass { steps: self.steps, modules, planes }
    }

    /// The port that this pass must compute for an input, unless that comes from elsewhere.
    fn computed_here(&self, input: &Input) -> Option<Port> {
        let port = input.prompt()?;
        let graph = self.plan.graph;
        let replayed = graph.tie_line(port).is_some()
            || self.kind != Kind::Control && graph.nodes[port.node].pace == Pace::Ticks;
        let by_span = matches!(input.reading, Reading::Span | Reading::Timing);
        (by_span && !replayed && self.relayed(input).is_none()).then_some(port)
    }

    fn relayed(&self, input: &Input) -> Option<Picture<Operand>> {
        let Kind::Picture(stage) = self.kind else { return None };
        self.plan.stores.relayed(self.plan.graph, input, stage)
    }

    fn add_node(&mut self, index: usize, need: Need) {
        let node = &self.plan.graph.nodes[index];
        let mut inputs = Vec::new();
        for input in &node.inputs {
            let read = is_read(need, input) || input.port().is_none();
            inputs.push(if read { self.operands(input) } else { alone(Operand::Steady(ZERO)) });
        }
        let mut outputs = Vec::new();
        for output in 0..node.outputs.len() {
            let planes = self.new_planes();
            for color in [false, true] {
                self.wires.insert((Port { node: index, output }, Delay::None, color), planes);
            }
            outputs.push(picture(planes));
        }
        let in_place = node.in_place.clone();
        self.steps.push(Step { inputs, outputs, in_place, ..Step::alone(node.op, index) });
    }

    /// Adds a step to fetch the wire from a store or a track, if it is not to hand.
    fn operands(&mut self, input: &Input) -> Picture<Operand> {
        let Planner { graph, stores, .. } = self.plan;
        let (port, delay) = match (input.source, input.reading) {
            (Source::Steady(slot), _) => return alone(Operand::Steady(slot)),
            (Source::Port(..), Reading::Stored | Reading::LastField | Reading::PerField) => {
                return self.plan.recorded(input);
            }
            (Source::Port(port, delay), Reading::Span | Reading::Timing) => (port, delay),
        };
        // Along the picture a store is read where it lies. Elsewhere a span sees one sample of it.
        let stored = stores.stored(graph, input).or_else(|| self.relayed(input));
        if let Some(stored) = stored.filter(|_| matches!(self.kind, Kind::Picture(_))) {
            return stored;
        }
        let key = (port, delay, input.color);
        if !self.wires.contains_key(&key) {
            let planes = self.new_planes();
            let (op, inputs) = match stored {
                Some(stored) => (Op::Copy, vec![stored]),
                None => {
                    let (track, smooth) = (stores.track(port), graph.signal(port) != Signal::Steps);
                    let op = match self.kind {
                        Kind::Control => Op::Play { track, late: delay == Delay::Tick },
                        Kind::Line | Kind::Scan | Kind::Picture(_) => Op::Replay { track, smooth },
                    };
                    (op, Vec::new())
                }
            };
            self.steps.push(Step {
                inputs,
                outputs: vec![picture(planes)],
                ..Step::alone(op, port.node)
            });
            self.wires.insert(key, planes);
        }
        operands(graph, input, |channel| Operand::Plane(self.wires[&key][channel]))
    }

    fn new_planes(&mut self) -> [u32; 3] {
        self.planes += 3;
        [self.planes - 3, self.planes - 2, self.planes - 1]
    }
}

fn is_read(need: Need, input: &Input) -> bool {
    need == Need::Outputs || need == Need::Timing && input.reading == Reading::Timing
}

fn picture([y, cb, cr]: [u32; 3]) -> Picture<u32> {
    Picture { y, cb, cr }
}
