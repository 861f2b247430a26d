//! A patch as a graph of small operations, before anything is known about order or rate.

use crate::engine::{Monitor, Wiring};
use crate::modules::SENDERS;
use crate::modules::kit::{ControlKind, Dial, Needs, Pace, Reading, Signal};
use crate::patch::{Address, Cable, Patch, Setting, TieLine};

/// The slot of the steady table that holds zero: black, and no chroma.
pub const ZERO: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// One of the patch's modules.
    Module(usize),
    /// Adds a control voltage to a knob. Its inputs are the knob and the voltage.
    Knob { dial: Dial, amount: f32, rest: f32 },
    /// Throws a two-way switch with a voltage. A negative amount inverts it.
    Gate { amount: f32 },
    /// Passes a wire on, so that it can be had at control rate.
    Probe,
    /// Notes some samples of a wire, for someone who is watching it.
    Gauge(usize),
    /// Keeps a picture within legal levels.
    Limit,
    /// Unpacks one of the studio's inputs.
    Unpack(usize),
    /// Stands for a track that is filled from outside, before the field. It never runs.
    Tie(TieLine),
    /// Packs one of the studio's outputs.
    Pack(usize),
    /// Writes its input to the newest store of a recording, within ±`limit`, or NaN or a runaway
    /// level would circle a loop for ever.
    Keep { history: usize, limit: f32 },
    /// Starts a part of the next span of a store on its way to the cache.
    Fetch { history: u16, age: u8, part: u8 },
    /// Copies from a store.
    Recall,
    /// Writes its input to a track of ticks.
    Record(usize),
    /// Reads one tick of a track, or the one before if `late`.
    Play { track: usize, late: bool },
    /// Spreads a track's ticks over samples, and glides between them if `smooth`.
    Replay { track: usize, smooth: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Port {
    pub node: usize,
    pub output: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Steady(u32),
    Port(Port, Delay),
}

/// How late a cable delivers. Every loop has a late cable in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Delay {
    None,
    Tick,
    Field,
    Frame,
}

#[derive(Clone, Copy, Debug)]
pub struct Input {
    pub source: Source,
    pub reading: Reading,
    pub color: bool,
}

impl Input {
    pub fn new(source: Source, color: bool) -> Self {
        Self { source, reading: Reading::Span, color }
    }

    pub fn port(&self) -> Option<Port> {
        match self.source {
            Source::Port(port, _) => Some(port),
            Source::Steady(_) => None,
        }
    }

    /// The port that must be computed first.
    pub fn prompt(&self) -> Option<Port> {
        match self.source {
            Source::Port(port, Delay::None) => Some(port),
            Source::Port(..) | Source::Steady(_) => None,
        }
    }
}

pub struct Node {
    /// The same from one edit of a patch to the next, so that state can be matched up.
    pub name: String,
    pub op: Op,
    pub inputs: Vec<Input>,
    pub outputs: Vec<Signal>,
    pub pace: Pace,
    pub draws: bool,
    pub in_place: Vec<usize>,
}

/// The first nodes are the patch's modules, in its order.
pub struct Graph {
    pub nodes: Vec<Node>,
    /// The nodes that pack the studio's outputs.
    pub feeds: Vec<usize>,
    /// The voltages that leave the studio, each with the port whose track will hold it.
    pub sends: Vec<(SendJack, Port)>,
}

/// One of the [`SENDERS`], and the place of a jack among its controls.
pub type SendJack = (&'static str, usize);

/// Where each module's controls begin in the steady table, and then where the table ends.
pub fn first_slots(patch: &Patch) -> Vec<u32> {
    let ends = patch.modules.iter().scan(ZERO + 1, |slot, unit| {
        *slot += unit.settings.len() as u32;
        Some(*slot)
    });
    std::iter::once(ZERO + 1).chain(ends).collect()
}

impl Graph {
    pub fn new(patch: &Patch, needs: &[Needs], wiring: &Wiring) -> Self {
        let nodes =
            patch.modules.iter().zip(needs).enumerate().map(|(index, (unit, needs))| Node {
                name: unit.name.clone(),
                op: Op::Module(index),
                inputs: Vec::new(),
                outputs: unit.kind.outputs.iter().map(|output| output.signal).collect(),
                pace: needs.pace,
                draws: needs.draws,
                in_place: needs.in_place.clone(),
            });
        let mut graph = Self { nodes: nodes.collect(), feeds: Vec::new(), sends: Vec::new() };
        for (index, name) in wiring.inputs.iter().enumerate() {
            graph.add(format!("in.{name}"), Op::Unpack(index), Vec::new(), Signal::Color);
        }

        let slots = first_slots(patch);
        for (at, setting) in patch.settings() {
            let steady = Source::Steady(slots[at.module] + at.control as u32);
            let cable = setting.cable.as_ref().map(|cable| graph.source(patch, wiring, cable));
            let reading = needs[at.module].readings[at.control];
            let input = graph.connect(patch, at, setting, steady, cable, reading);
            graph.nodes[at.module].inputs.push(input);
            if SENDERS.contains(&patch.modules[at.module].kind.name)
                && setting.control_setup().given
            {
                graph.send(patch, at, input);
            }
        }

        for (index, monitor) in wiring.outputs.iter().enumerate() {
            let picture = Input::new(graph.monitor(patch, *monitor), true);
            graph.feeds.push(graph.nodes.len());
            graph.add(String::new(), Op::Pack(index), vec![picture], Signal::Color);
        }
        graph
    }

    pub fn source(&mut self, patch: &Patch, wiring: &Wiring, cable: &Cable) -> Source {
        match cable {
            Cable::Output { module, output } => prompt(*module, *output),
            Cable::Tie(line) => self.tie(*line),
            Cable::Input(name) => match wiring.inputs.iter().position(|input| input == name) {
                Some(index) => prompt(patch.modules.len() + index, 0),
                None => Source::Steady(ZERO),
            },
        }
    }

    /// Puts whatever a control needs between its cable and its module.
    fn connect(
        &mut self,
        patch: &Patch,
        at: Address,
        setting: &Setting,
        steady: Source,
        cable: Option<Source>,
        reading: Reading,
    ) -> Input {
        let unit = &patch.modules[at.module];
        let control = &unit.kind.controls[at.control];
        let color = matches!(control.kind, ControlKind::Jack { signal: Signal::Color, .. });
        let Some(cable) = cable else { return Input { source: steady, reading, color } };

        let (name, amount) = (format!("{}.{}", unit.name, control.name), setting.amount);
        let (knob, voltage) = (Input::new(steady, false), Input::new(cable, false));
        let mut source = match control.kind {
            ControlKind::Knob { dial, .. } => {
                let op = Op::Knob { dial: setting.dial(dial), amount, rest: setting.value };
                self.add(name.clone(), op, vec![knob, voltage], Signal::Voltage)
            }
            ControlKind::Switch { or_cable: false, .. } => {
                self.add(name.clone(), Op::Gate { amount }, vec![voltage], Signal::Voltage)
            }
            ControlKind::Switch { .. } | ControlKind::Jack { .. } | ControlKind::Text { .. } => {
                cable
            }
        };
        if reading == Reading::PerField {
            source = self.add(
                name + ".probe",
                Op::Probe,
                vec![Input::new(source, false)],
                Signal::Steps,
            );
        }
        Input { source, reading, color }
    }

    fn tie(&mut self, line: TieLine) -> Source {
        match self.nodes.iter().position(|node| node.op == Op::Tie(line)) {
            Some(node) => prompt(node, 0),
            None => self.add(line.to_string(), Op::Tie(line), Vec::new(), line.signal()),
        }
    }

    fn send(&mut self, patch: &Patch, at: Address, input: Input) {
        let sender = patch.modules[at.module].kind.name;
        self.sends.push(((sender, at.control), Port { node: self.nodes.len(), output: 0 }));
        let name = format!("{sender}.{}.probe", patch.control(at).name);
        self.add(name, Op::Probe, vec![input], Signal::Steps);
    }

    fn monitor(&mut self, patch: &Patch, monitor: Monitor) -> Source {
        let built_in = |name| patch.module(name).expect("every patch has the built-in modules");
        match monitor {
            Monitor::Program => prompt(built_in("out"), 0),
            Monitor::Preview(index) => {
                let wire = self.nodes[built_in("preview")].inputs[index];
                self.add(String::new(), Op::Limit, vec![wire], Signal::Color)
            }
        }
    }

    pub fn add(&mut self, name: String, op: Op, inputs: Vec<Input>, output: Signal) -> Source {
        let pace = if matches!(op, Op::Probe | Op::Tie(_)) { Pace::Ticks } else { Pace::AnyOrder };
        self.nodes.push(Node {
            name,
            op,
            inputs,
            outputs: vec![output],
            pace,
            draws: false,
            in_place: if matches!(op, Op::Knob { .. }) { vec![1] } else { Vec::new() },
        });
        prompt(self.nodes.len() - 1, 0)
    }

    pub fn tie_line(&self, port: Port) -> Option<TieLine> {
        if let Op::Tie(line) = self.nodes[port.node].op { Some(line) } else { None }
    }

    pub fn signal(&self, port: Port) -> Signal {
        self.nodes[port.node].outputs[port.output]
    }
}

fn prompt(node: usize, output: usize) -> Source {
    Source::Port(Port { node, output }, Delay::None)
}
