//! Decides which wires need a store or a track, to reach a later pass or a later field.

use std::collections::{HashMap, HashSet};

use super::analysis::Analysis;
use super::graph::{Delay, Graph, Input, Node, Port, Source};
use super::relays;
use crate::engine::program::{HistorySpec, Op, StoreList, Subject, WireName, ZERO};
use crate::modules::kit::{Operand, Pace, Reading};
use crate::signal::wire::Picture;
use crate::signal::{Standard, Store, level};

/// Relays only save time, so beyond this much memory a patch goes without them.
const MOST_RELAY_BYTES: usize = 128 << 20;

/// The last few fields of one channel of a wire.
pub struct HistoryPlan {
    pub port: Port,
    /// 0 for Y, then Cb and Cr.
    pub channel: usize,
    /// The stage that writes it. None is the line pass, which comes before them all.
    pub stage: Option<usize>,
    pub limit: f32,
    is_read_whole: bool,
    fields: usize,
}

pub struct StorePlan {
    pub histories: Vec<HistoryPlan>,
    pub tracks: Vec<Port>,
    history_of: HashMap<(Port, usize), usize>,
    relay_of: HashMap<(Port, usize), usize>,
    track_of: HashMap<Port, usize>,
    standard: &'static Standard,
}

impl StorePlan {
    pub fn new(graph: &Graph, analysis: &Analysis, standard: &'static Standard) -> Self {
        let (histories, tracks, history_of, relay_of, track_of) = Default::default();
        let mut plan = Self { histories, tracks, history_of, relay_of, track_of, standard };
        track_ports(graph, analysis).into_iter().for_each(|port| plan.add_track(port));
        let (first_needed, last_stage) =
            (relays::first_needed(graph, analysis), analysis.last_stage());
        for input in analysis.order.iter().flat_map(|&node| &graph.nodes[node].inputs) {
            if let (Some(port), Some(age)) = (input.port(), plan.age(input)) {
                let stage =
                    if age == 0 { analysis.stages[port.node] } else { first_needed[port.node] };
                plan.add_histories(graph, input, port, age, Some(stage));
            }
        }
        // A loop that is read span by span writes its newest field over the oldest as it goes, while
        // that is still in the cache. Before the last stage it may not, since a later one may read it.
        let is_in_place = |planned: &&mut HistoryPlan| {
            !planned.is_read_whole && planned.stage == Some(last_stage)
        };
        plan.histories.iter_mut().filter(is_in_place).for_each(|planned| planned.fields -= 1);
        let lines = relays::same_on_each_line(graph, analysis)
            .into_iter()
            .map(|(input, port)| (input, port, None));
        let fields = relays::choose(graph, analysis, &first_needed).into_iter();
        for (input, port, stage) in
            lines.chain(fields.map(|(input, port, stage)| (input, port, Some(stage))))
        {
            let is_stored = plan.carrier(graph, port, graph.channels(&input) - 1);
            if is_stored.is_none_or(|history| plan.histories[history].stage > stage) {
                plan.add_relay(port, graph.channels(&input), stage);
            }
        }
        plan
    }

    fn add_histories(
        &mut self,
        graph: &Graph,
        input: &Input,
        port: Port,
        age: usize,
        stage: Option<usize>,
    ) {
        // A knob is in its own unit, and already within its range.
        let is_knob = matches!(graph.nodes[port.node].op, Op::Knob { .. });
        let limit = if is_knob { f32::MAX } else { level::HEADROOM };
        for channel in 0..graph.channels(input) {
            let index = *self.history_of.entry((port, channel)).or_insert(self.histories.len());
            if index == self.histories.len() {
                self.histories.push(HistoryPlan {
                    port,
                    channel,
                    stage,
                    limit,
                    is_read_whole: false,
                    fields: 0,
                });
            }
            let planned = &mut self.histories[index];
            planned.stage = planned.stage.min(stage);
            planned.fields = planned.fields.max(age + 1);
            planned.is_read_whole |= input.reading == Reading::Stored;
        }
    }

    fn add_relay(&mut self, port: Port, channels: usize, stage: Option<usize>) {
        let whole =
            self.relay_of.values().filter(|&&it| self.histories[it].stage.is_some()).count();
        if stage.is_some() && (whole + channels) * Store::bytes(self.standard) > MOST_RELAY_BYTES {
            return;
        }
        for channel in 0..channels {
            if *self.relay_of.entry((port, channel)).or_insert(self.histories.len())
                == self.histories.len()
            {
                let limit = f32::MAX;
                self.histories.push(HistoryPlan {
                    port,
                    channel,
                    stage,
                    limit,
                    is_read_whole: true,
                    fields: 1,
                });
            }
        }
    }

    /// The operands of an input that a stage before this one has handed on.
    pub fn relayed(&self, graph: &Graph, input: &Input, stage: usize) -> Option<Picture<Operand>> {
        let port = input.prompt()?;
        let last = self.carrier(graph, port, graph.channels(input) - 1)?;
        let operand = |channel| {
            let history = self.carrier(graph, port, channel).expect("Y is stored with chroma");
            Operand::Stored(history as u16, 0)
        };
        (self.histories[last].stage < Some(stage)).then(|| operands(graph, input, operand))
    }

    /// The history that holds a channel of this field exactly as it was computed. Any other than a
    /// relay limits a picture, but a voltage never reaches that limit.
    fn carrier(&self, graph: &Graph, port: Port, channel: usize) -> Option<usize> {
        let own =
            self.history_of.get(&(port, channel)).filter(|_| !graph.signal(port).is_picture());
        self.relay_of.get(&(port, channel)).or(own).copied()
    }

    fn add_track(&mut self, port: Port) {
        if *self.track_of.entry(port).or_insert(self.tracks.len()) == self.tracks.len() {
            self.tracks.push(port);
        }
    }

    /// How many fields old this input's picture is, if it comes from a store at all.
    fn age(&self, input: &Input) -> Option<usize> {
        match input.source {
            Source::Port(_, Delay::None) => (input.reading == Reading::Stored).then_some(0),
            Source::Port(_, Delay::Field) => Some(1),
            Source::Port(_, Delay::Frame) => Some(self.standard.fields_per_frame()),
            Source::Port(_, Delay::Tick) | Source::Steady(_) => None,
        }
    }

    /// The operands of an input that comes from a store.
    pub fn stored(&self, graph: &Graph, input: &Input) -> Option<Picture<Operand>> {
        let (port, age) = (input.port()?, self.age(input)?);
        Some(operands(graph, input, |channel| {
            let planned = self.history_of[&(port, channel)];
            Operand::Stored(planned as u16, (age % self.histories[planned].fields) as u8)
        }))
    }

    pub fn track(&self, port: Port) -> usize {
        self.track_of[&port]
    }

    /// What the patch cannot do without.
    pub fn bytes(&self) -> usize {
        self.history_of
            .values()
            .map(|&planned| self.histories[planned].fields * Store::bytes(self.standard))
            .sum()
    }

    /// `untapped` are the tracks that there would be with no taps, if taps must change nothing.
    pub fn list(
        &self,
        graph: &Graph,
        untapped: Option<&[Port]>,
        gauges: Vec<Subject>,
    ) -> StoreList {
        let name = |Port { node, output }, channel| {
            let Node { owner, name, .. } = &graph.nodes[node];
            WireName { owner: *owner, node: name.clone(), output, channel }
        };
        let history = |(index, planned): (usize, &HistoryPlan)| {
            let HistoryPlan { port, channel, fields, stage, .. } = *planned;
            let is_relay = self.relay_of.get(&(port, channel)) == Some(&index);
            // Until a field has been stored, a picture is black and a knob is where it was set.
            let rest =
                if let Op::Knob { rest, .. } = graph.nodes[port.node].op { rest } else { 0.0 };
            let lines = if stage.is_some() { self.standard.field_height() } else { 1 };
            HistorySpec { wire: (!is_relay).then(|| name(port, channel)), fields, lines, rest }
        };
        // A track carries its last level through an edit, which one that only a tap has must not.
        let untapped: Option<HashSet<_>> = untapped.map(|ports| ports.iter().collect());
        let track = |port: &Port| {
            untapped.as_ref().is_none_or(|it| it.contains(port)).then(|| name(*port, 0))
        };
        let tie = |(track, &port)| Some((graph.tie_line(port)?, track));
        StoreList {
            histories: self.histories.iter().enumerate().map(history).collect(),
            tracks: self.tracks.iter().map(track).collect(),
            ties: self.tracks.iter().enumerate().filter_map(tie).collect(),
            sends: graph.sends.iter().map(|&(jack, port)| (jack, self.track(port))).collect(),
            gauges,
        }
    }
}

/// The wires that need a track, some of them more than once.
pub fn track_ports(graph: &Graph, analysis: &Analysis) -> Vec<Port> {
    let sampled = analysis.sampled(graph);
    let inputs = |&node: &usize| graph.nodes[node].inputs.iter().map(move |it| (node, it));
    let tracked = analysis.order.iter().flat_map(inputs).filter_map(|(reader, input)| {
        let port = input.port()?;
        let is_to_hand =
            !sampled[reader] && input.prompt().is_some() && graph.tie_line(port).is_none();
        (graph.nodes[port.node].pace == Pace::Ticks && !is_to_hand).then_some(port)
    });
    tracked.chain(graph.sends.iter().map(|&(_, port)| port)).collect()
}

/// An input's operands, given those of the channels that it carries.
pub fn operands(
    graph: &Graph,
    input: &Input,
    operand: impl Fn(usize) -> Operand,
) -> Picture<Operand> {
    let carried = graph.channels(input);
    let [y, cb, cr] =
        [0, 1, 2].map(|n| if n < carried { operand(n) } else { Operand::Steady(ZERO) });
    Picture { y, cb, cr }
}
