//! A pass is a list of steps, and a step is one operation with the places of its wires.

use crate::engine::wiring::Slot;
use crate::modules::kit::{Choice, Dial, Operand};
use crate::patch::TieLine;
use crate::signal::wire::Picture;

/// The place in the steady table that holds zero: black, and no chroma.
pub const ZERO: u32 = 0;

/// A span is prefetched in this many parts, with other work between, because a processor that is
/// asked for more at once stops until some of it has come.
pub const PREFETCH_PARTS: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// One of the patch's modules.
    Module(usize),
    /// Asks a module which of its jacks it shows in this span.
    Choose(usize),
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
    Unpack(Slot),
    /// Stands for a track that is filled from outside, before the field. It never runs.
    Tie(TieLine),
    /// Packs a picture into a field.
    Pack(Target),
    /// Writes its input to the newest store of a history, within ±`limit`, or NaN or a runaway
    /// level would circle a loop for ever.
    Keep { history: usize, limit: f32 },
    /// Starts a part of the next span of a store on its way to the cache.
    Fetch { history: u16, age: u8, part: u8 },
    /// Copies a picture into planes, as from a store.
    Copy,
    /// Writes its input to a track of ticks.
    Record(usize),
    /// Reads one tick of a track, or the one before if `late`.
    Play { track: usize, late: bool },
    /// Spreads a track's ticks over samples, and glides between them if `smooth`.
    Replay { track: usize, smooth: bool },
}

/// The field that a picture is packed into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Program(Slot),
    Preview(Slot),
    /// That of whichever picture tap has its turn.
    Tap,
}

pub struct Step {
    pub op: Op,
    /// The node of the graph that it serves.
    pub node: usize,
    pub inputs: Vec<Picture<Operand>>,
    pub outputs: Vec<Picture<u32>>,
    /// The inputs whose planes the first output may take over.
    pub in_place: Vec<usize>,
    /// In the control pass, whether the two must take turns at every tick.
    pub is_in_loop_with_next: bool,
    pub condition: Option<Condition>,
}

/// A step is skipped on a span unless this module has chosen one of these jacks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Condition {
    pub module: usize,
    pub jacks: Choice,
}

impl Step {
    /// One that reads and writes no wire.
    pub fn alone(op: Op, node: usize) -> Self {
        let (inputs, outputs, in_place) = Default::default();
        Self { op, node, inputs, outputs, in_place, is_in_loop_with_next: false, condition: None }
    }
}

#[derive(Default)]
pub struct Pass {
    pub steps: Vec<Step>,
    /// The modules among the steps.
    pub modules: Vec<usize>,
    /// How many planes a worker needs for it.
    pub planes: usize,
}
