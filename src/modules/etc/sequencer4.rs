//! The four channel sequencer: pictures in turn, on vertical drive, its own ramp or a cable.
//!
//! A clock pulse goes through a chain of halvers to a counter. The switch follows the counter at
//! once, or only at vertical drive. Bars from a cable stand still if [`BarLock`] finds it locked.

use super::bar_lock::BarLock;
use super::switch::{self, Sum, Switch};
use crate::modules::kit::*;

const CHANNELS: usize = 4;
const HALVINGS: [&str; 17] =
    ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16"];

/// The ramp climbs at the mean of a moving rate for this many samples, about a microsecond.
const STRIDE: usize = 16;

/// The wires that carry pulses. Sync is last, so that it passes on a step made in the same sample.
const STEP: usize = 0;
const EXT: usize = 1;
const SYNC: usize = 2;

pub struct Sequencer4 {
    inputs: [PictureJack; CHANNELS],
    steps: Selector,
    hold: Toggle,
    step: Toggle,
    clock: Toggle,
    divider: Selector,
    divide: Toggle,
    rate: Knob,
    ext: Jack,
    sync_seq: Toggle,
    sync_osc: Toggle,
    sync: Jack,
    out: PictureOutput,
    has_ext: bool,
    lock: Lock,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Counter {
    /// The ramp's place in its cycle, from 0 to 1.
    ramp: f64,
    last_levels: [f32; 3],
    /// Clock pulses since the last step.
    pulses: u32,
    bars: BarLock,
    count: u8,
    shown: u8,
    started: u16,
}

#[derive(Clone, Copy, PartialEq)]
enum Clock {
    VerticalDrive,
    Ramp,
    Cable,
}

impl Module for Sequencer4 {
    const TYPE: &str = "sequencer4";
    const SUMMARY: &str = "Shows two, three or four pictures in turn, with a clock of its own.";
    type Memory = Counter;

    fn new(panel: &mut Panel) -> Self {
        let sequencer = Self {
            inputs: [1, 2, 3, 4].map(|n| panel.picture(format!("in{n}"), "A picture to show.")),
            steps: panel.selector("steps", &["2", "3", "4"], 2, "How many channels take turns."),
            hold: panel.toggle("hold", false, "Stops counting."),
            step: panel.button("step", "While holding, moves on as it turns on."),
            clock: panel.either(
                "clock",
                &["vd", "ext"],
                "Counts vertical drive, or else the ramp or the `ext` jack.",
            ),
            divider: panel.selector(
                "divider",
                &HALVINGS,
                4,
                "Halves the clock this many times: on `vd`, 0 is a field each and 4 is sixteen.",
            ),
            divide: panel.toggle("divide", false, "Puts the `ext` clock through the divider too."),
            rate: panel.frequency(
                "rate",
                15_000.0,
                2.0,
                "The ramp's steps a second, or across the picture as in `\"4/height\"`.",
            ),
            ext: panel
                .voltage("ext", "Takes the ramp's place, and counts as it rises through 0 V."),
            sync_seq: panel.toggle(
                "sync_seq",
                true,
                "Switches only at vertical drive. Turn it off for bars of pictures.",
            ),
            sync_osc: panel.toggle(
                "sync_osc",
                false,
                "Locks the bars: vertical drive restarts the ramp, from channel 1.",
            ),
            sync: panel.voltage("sync", "Vertical drive."),
            out: panel.picture_output("out", "The picture whose turn it is."),
            has_ext: false,
            lock: Lock::Free,
        };
        panel.normal(sequencer.sync, "sync.v");
        sequencer
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.has_ext = setup.is_patched(self.ext);
        self.lock = setup.lock(self.rate);
        setup.needs.pace = Pace::ScanOrder;
        for toggle in [self.hold, self.step, self.clock, self.divide, self.sync_seq, self.sync_osc]
        {
            setup.read(toggle, Reading::Timing);
        }
        self.inputs.into_iter().for_each(|input| setup.choose_among(input));
        setup.read(self.rate, Reading::Timing);
        setup.read(self.ext, Reading::Timing);
        setup.read(self.sync, Reading::Timing);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, counter: &mut Counter) {
        let out = io.picture_out(self.out);
        let shares = self.shares(io, counter, switch::is_watched(out));
        let no_pedestal = io.spare().set(0.0);
        let mut sum = Sum::new(out, no_pedestal);
        for (&input, share) in self.inputs.iter().zip(shares) {
            if !share.wire().is(0.0) {
                sum.add(io.picture(input), no_pedestal, share.wire());
            }
        }
    }

    #[inline(always)]
    fn choose<S: Simd>(&self, io: &Io<S>, mut counter: Counter) -> Choice {
        switch::shown(self.inputs, self.shares(io, &mut counter, true))
    }
}

impl Sequencer4 {
    /// Each channel's share of each sample.
    #[inline(always)]
    fn shares<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        counter: &mut Counter,
        watched: bool,
    ) -> [Out<'a, S>; 4] {
        let wires = [io.read(self.step), io.read(self.ext), io.read(self.sync)];
        if std::mem::replace(&mut counter.started, 1) == 0 {
            // A clock that is already high has not risen.
            counter.last_levels = wires.map(|wire| wire.sample(0));
        }
        let pulses = switch::pulses(io.span, wires, &mut counter.last_levels);
        let switch = Switch::new(io, counter.shown.into(), watched);
        let mut run = Run { module: self, io, counter, switch, index: 0 };
        run.lock_to_picture();
        run.lock_to_cable();
        for pulse in pulses {
            run.ramp_until(pulse.index);
            run.take(pulse.wire, pulse.place);
        }
        run.ramp_until(io.span.len);
        run.switch.finish()
    }
}

/// The sequencer on its way along one span.
struct Run<'r, 'a, S: Simd> {
    module: &'r Sequencer4,
    io: &'r Io<'a, S>,
    counter: &'r mut Counter,
    switch: Switch<'a, S, CHANNELS>,
    /// The sample that it has reached, at which it reads its switches.
    index: usize,
}

impl<S: Simd> Run<'_, '_, S> {
    #[inline(always)]
    fn is_on(&self, toggle: Toggle) -> bool {
        self.io.read(toggle).sample(self.index.min(self.io.span.len - 1)) > 0.5
    }

    /// The clock that it is counting, if it is not holding.
    #[inline(always)]
    fn clock(&self) -> Option<Clock> {
        let ext = if self.module.has_ext { Clock::Cable } else { Clock::Ramp };
        let clock = if self.is_on(self.module.clock) { ext } else { Clock::VerticalDrive };
        (!self.is_on(self.module.hold)).then_some(clock)
    }

    /// A rate that is counted across the picture begins afresh at the picture's edge.
    #[inline(always)]
    fn lock_to_picture(&mut self) {
        let span = self.io.span;
        let at_edge = match self.module.lock {
            Lock::Free | Lock::Beat => false,
            Lock::Width => span.has_left_edge(),
            Lock::Height => span.start == 0.0 && span.line == span.raster.picture_top,
        };
        if at_edge && self.clock() == Some(Clock::Ramp) {
            self.restart();
            self.follow(0.0);
        }
    }

    #[inline(always)]
    fn lock_to_cable(&mut self) {
        let halvings = self.halvings(Clock::Cable);
        self.counter.bars.begin_span(self.io.span, halvings);
        if self.io.span.clocks() == 0.0 && self.locked_channel().is_some() {
            self.follow(0.0);
        }
    }

    /// The channel that a locked clock on the cable has reached since vertical drive.
    #[inline(always)]
    fn locked_channel(&self) -> Option<u8> {
        let steps = self.counter.bars.steps(self.halvings(Clock::Cable))?;
        (self.clock() == Some(Clock::Cable)).then_some((steps % self.steps() as u32) as u8)
    }

    #[inline(always)]
    fn halvings(&self, source: Clock) -> usize {
        let divided = source == Clock::VerticalDrive || self.is_on(self.module.divide);
        if divided { self.io.position(self.module.divider) } else { 0 }
    }

    #[inline(always)]
    fn steps(&self) -> usize {
        self.io.position(self.module.steps) + 2
    }

    #[inline(always)]
    fn ramp_until(&mut self, end: usize) {
        let (span, rate) = (self.io.span, self.io.read(self.module.rate));
        let scale = self.module.lock.cycles_per_sample(span);
        while self.index < end && !self.module.has_ext {
            let reached = if rate.is_flat() { end } else { end.min(self.index + STRIDE) };
            let samples = reached - self.index;
            let mean = rate.flat().unwrap_or_else(|| {
                (self.index..reached).map(|index| rate.sample(index)).sum::<f32>() / samples as f32
            });
            // The raster cannot show steps that are closer than two samples.
            let slope = (f64::from(mean) * scale).min(0.5);
            self.counter.ramp += slope * samples as f64;
            while self.counter.ramp >= 1.0 {
                self.counter.ramp -= 1.0;
                let place = reached as f64 - self.counter.ramp / slope;
                self.index = place as usize;
                self.count(Clock::Ramp);
                self.follow(place as f32);
            }
            self.index = reached;
        }
        self.index = end;
    }

    #[inline(always)]
    fn take(&mut self, wire: usize, place: f32) {
        match wire {
            STEP if self.clock().is_none() => self.advance(),
            EXT => {
                self.counter.bars.count(self.io.span, place);
                self.count(Clock::Cable);
            }
            SYNC => {
                self.count(Clock::VerticalDrive);
                if self.is_on(self.module.sync_osc) && self.clock() == Some(Clock::Ramp) {
                    self.restart();
                }
                self.counter.shown = self.counter.count;
            }
            _ => {}
        }
        self.follow(place);
    }

    /// Takes one pulse from `source`, if that is the clock.
    #[inline(always)]
    fn count(&mut self, source: Clock) {
        if self.clock() != Some(source) {
            return;
        }
        self.counter.pulses += 1;
        if self.counter.pulses >= 1 << self.halvings(source) {
            self.counter.pulses = 0;
            self.advance();
        }
    }

    #[inline(always)]
    fn advance(&mut self) {
        let (steps, next) = (self.steps(), self.counter.count + 1);
        self.counter.count = if usize::from(next) < steps { next } else { 0 };
    }

    #[inline(always)]
    fn restart(&mut self) {
        *self.counter = Counter { ramp: 0.0, pulses: 0, count: 0, ..*self.counter };
    }

    /// Throws the switch to the counter's channel, unless that must wait for vertical drive.
    #[inline(always)]
    fn follow(&mut self, place: f32) {
        if !self.is_on(self.module.sync_seq) {
            self.counter.shown = self.locked_channel().unwrap_or(self.counter.count);
        }
        self.switch.throw(self.counter.shown.into(), place);
    }
}
