//! Works out a graph's order: what is needed, where loops close, and what must wait for a store.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::graph::{Delay, Graph, Input, Node, Port, Source};
use crate::engine::program::Op;
use crate::modules::kit::{Pace, Reading};

pub struct Analysis {
    /// The nodes that some output depends on, each after those that it needs at once.
    pub order: Vec<usize>,
    /// For each node, how many whole fields must be stored, one after another, before it can run.
    pub stages: Vec<usize>,
}

/// Also marks the late cables in `graph`, and slows the nodes of control loops to ticks.
pub fn analyse(graph: &mut Graph) -> Analysis {
    let pictures = Pictures::find(graph);
    delay_pictures_for_ticks(graph, &pictures);
    tick_control_loops(graph, &pictures);

    let mut walk = Walk { pictures, marks: vec![Mark::New; graph.nodes.len()], order: Vec::new() };
    for mut roots in graph.roots() {
        let mut next = 0;
        while let Some(&root) = roots.get(next) {
            walk.visit(graph, root, &mut roots);
            next += 1;
        }
    }

    let mut stages = vec![0; graph.nodes.len()];
    for &node in &walk.order {
        let wait = |input: &Input| {
            Some(stages[input.prompt()?.node] + usize::from(input.reading == Reading::Stored))
        };
        stages[node] = graph.nodes[node].inputs.iter().filter_map(wait).max().unwrap_or(0);
    }
    let analysis = Analysis { order: walk.order, stages };

    // A scan pass visits every sample, which is wasted on a module that is only read by ticks.
    let sampled = analysis.sampled(graph);
    for &node in &analysis.order {
        if graph.nodes[node].pace == Pace::AsRead {
            graph.nodes[node].pace = if sampled[node] { Pace::ScanOrder } else { Pace::Ticks };
        }
    }
    analysis
}

impl Analysis {
    pub fn last_stage(&self) -> usize {
        self.stages.iter().copied().max().unwrap_or(0)
    }

    /// For each node, whether any pass but the control pass runs it.
    pub fn sampled(&self, graph: &Graph) -> Vec<bool> {
        let is_end = |node: &Node| {
            node.draws
                || node.pace == Pace::ScanOrder
                || matches!(node.op, Op::Pack(_) | Op::Gauge(_))
        };
        let mut sampled: Vec<bool> = graph.nodes.iter().map(is_end).collect();
        for input in self.order.iter().flat_map(|&node| &graph.nodes[node].inputs) {
            if let Source::Port(port, Delay::Field | Delay::Frame) = input.source {
                sampled[port.node] = true;
            }
        }
        for &node in self.order.iter().rev() {
            if sampled[node] {
                for port in graph.nodes[node].inputs.iter().filter_map(Input::prompt) {
                    sampled[port.node] |= graph.nodes[port.node].pace != Pace::Ticks;
                }
            }
        }
        sampled
    }
}

/// Which nodes follow the raster, directly or because they are fed something that does.
struct Pictures(Vec<bool>);

impl Pictures {
    fn find(graph: &Graph) -> Self {
        let mut pictures = Self(graph.nodes.iter().map(|node| node.draws).collect());
        let mut spreading = true;
        while std::mem::take(&mut spreading) {
            for (index, node) in graph.nodes.iter().enumerate() {
                let mut ports = node.inputs.iter().filter_map(Input::port);
                if !pictures.0[index]
                    && node.pace != Pace::Ticks
                    && ports.any(|port| pictures.at(graph, port))
                {
                    pictures.0[index] = true;
                    spreading = true;
                }
            }
        }
        pictures
    }

    fn at(&self, graph: &Graph, port: Port) -> bool {
        self.0[port.node] || graph.signal(port).is_picture()
    }
}

/// The control pass runs before the picture, so the only picture that it can see is the last one.
fn delay_pictures_for_ticks(graph: &mut Graph, pictures: &Pictures) {
    for node in 0..graph.nodes.len() {
        for input in 0..graph.nodes[node].inputs.len() {
            if let Some(port) = graph.nodes[node].inputs[input].port()
                && graph.nodes[node].pace == Pace::Ticks
                && pictures.at(graph, port)
            {
                graph.nodes[node].inputs[input].source = Source::Port(port, Delay::Field);
            }
        }
    }
}

/// A loop of control voltages closes after one tick, so all of it must run tick by tick.
fn tick_control_loops(graph: &mut Graph, pictures: &Pictures) {
    let cables = graph.nodes.iter().enumerate().flat_map(|(to, node)| {
        node.inputs.iter().filter_map(Input::prompt).map(move |port| (port, to))
    });
    let control_cables = cables.filter(|&(port, _)| !pictures.at(graph, port));
    let control = DiGraph::<(), ()>::from_edges(
        control_cables.map(|(port, to)| (port.node as u32, to as u32)),
    );
    for members in kosaraju_scc(&control) {
        if members.len() > 1 || control.contains_edge(members[0], members[0]) {
            members.iter().for_each(|member| graph.nodes[member.index()].pace = Pace::Ticks);
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Done,
}

/// Walks upstream from the outputs. A loop is closed at the cable that leads back toward them, so
/// the direct path has no delay and the feedback has.
struct Walk {
    pictures: Pictures,
    marks: Vec<Mark>,
    order: Vec<usize>,
}

impl Walk {
    /// What late cables come from is needed too, and is added to `roots`.
    fn visit(&mut self, graph: &mut Graph, root: usize, roots: &mut Vec<usize>) {
        if self.marks[root] != Mark::New {
            return;
        }
        self.marks[root] = Mark::Open;
        let mut path = vec![(root, 0)];
        while let Some((node, input)) = path.pop() {
            let Some(&Input { source, .. }) = graph.nodes[node].inputs.get(input) else {
                self.marks[node] = Mark::Done;
                self.order.push(node);
                continue;
            };
            path.push((node, input + 1));
            match source {
                Source::Port(port, Delay::None) => match self.marks[port.node] {
                    Mark::New => {
                        self.marks[port.node] = Mark::Open;
                        path.push((port.node, 0));
                    }
                    Mark::Open => {
                        let delay =
                            if self.pictures.at(graph, port) { Delay::Frame } else { Delay::Tick };
                        graph.nodes[node].inputs[input].source = Source::Port(port, delay);
                    }
                    Mark::Done => {}
                },
                Source::Port(port, _) => roots.push(port.node),
                Source::Steady(_) => {}
            }
        }
    }
}
