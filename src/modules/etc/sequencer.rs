//! The Jones sequencer: an eight-way switch, thrown by hand, by a counter or by three bits.
//!
//! One switch carries the pictures and a second, ganged to it, carries ±5 V signals. The sync
//! modes differ in what waits for the sync pulse:
//!
//! | Mode | In a sequence                                    | Switcher and binary |
//! | ---- | ------------------------------------------------ | ------------------- |
//! | 0    | nothing waits                                    | nothing waits       |
//! | 1    | `count` is sampled at sync, and so beats with it | latched at sync     |
//! | 2    | a step that is due waits for sync                | nothing waits       |
//! | 3    | every sync is a step                             | latched at sync     |
//!
//! In mode 0 a fast count makes bars, which [`BarLock`] holds still if the count is locked.

use super::bar_lock::BarLock;
use super::switch::{self, Pulse, Sum, Switch};
use crate::modules::kit::*;

const CHANNELS: usize = 8;

/// Positions of `mode`.
const SEQUENCE: usize = 1;
const BINARY: usize = 2;

/// The count is halved once.
const HALVINGS: usize = 1;

/// The wires that carry pulses.
const COUNT: usize = 0;
const SYNC: usize = 1;

pub struct Sequencer {
    channels: [Channel; CHANNELS],
    pedestal: Knob,
    mode: Selector,
    channel: Knob,
    /// The top bit first.
    bits: [Toggle; 3],
    /// The count and sync jacks, each with its bias.
    clocks: [(Jack, Knob); 2],
    sync_mode: Selector,
    out: PictureOutput,
    cv: Output,
    has_memory: bool,
}

struct Channel {
    input: PictureJack,
    pedestal: Knob,
    is_patched: bool,
}

/// The flip-flops are 0 or 1.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Logic {
    last_clocks: [f32; 2],
    /// The channel that the sequence has reached, or that was latched.
    channel: u32,
    /// Halves the count.
    divider: u8,
    /// In sync mode 1, whether the count was low at the last sync.
    was_low: u8,
    /// In sync mode 2, whether a step is waiting.
    due: u8,
    started: u8,
    bars: BarLock,
}

impl Module for Sequencer {
    const TYPE: &str = "sequencer";
    const SUMMARY: &str = "Switches among eight pictures or voltages: by hand, in turn or by bits.";
    type Memory = Logic;

    fn new(panel: &mut Panel) -> Self {
        let channels = std::array::from_fn(|n| Channel {
            input: panel.picture(format!("in{n}"), "The channel's picture or ±5 V signal."),
            pedestal: panel.knob(
                format!("pedestal{n}"),
                -1.0..=1.0,
                0.0,
                "The channel's level of black. At `cv` it is −5 V to +5 V.",
            ),
            is_patched: false,
        });
        let pedestal = panel.knob("pedestal", -1.0..=1.0, 0.0, "The output's level of black.");
        let mode = panel.selector(
            "mode",
            &["switcher", "sequence", "binary"],
            0,
            "Shows `channel`, counts from 0 up to `channel`, or obeys `a`, `b` and `c`.",
        );
        let channel = panel.counter(
            "channel",
            0.0..=7.0,
            0.0,
            "The channel shown, or the last in the sequence. The nearest one counts.",
        );
        let bits = [
            panel.toggle("a", false, "In binary mode, adds 4 to the channel."),
            panel.toggle("b", false, "In binary mode, adds 2."),
            panel.toggle("c", false, "In binary mode, adds 1."),
        ];
        let clocks = [
            ("count", "A sequence steps at every second rise through 0 V."),
            ("sync", "Switching may wait for this to rise through 0 V."),
        ]
        .map(|(name, help)| {
            let (jack, bias) = (panel.voltage(name, help), format!("{name}_bias"));
            (jack, panel.knob_in("V", bias, -10.0..=10.0, 0.0, "Added to that jack's voltage."))
        });
        panel.normal(clocks[SYNC].0, "sync.v");
        Self {
            channels,
            pedestal,
            mode,
            channel,
            bits,
            clocks,
            sync_mode: panel.selector(
                "sync_mode",
                &["0", "1", "2", "3"],
                1,
                "0 switches at once, 1 samples at sync, 2 holds a step for sync, 3 steps at each.",
            ),
            out: panel.picture_output("out", "The chosen picture."),
            cv: panel.output(
                "cv",
                Signal::Steps,
                "The chosen pedestal as a voltage, plus the channel's input if it is patched.",
            ),
            has_memory: false,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        for channel in &mut self.channels {
            channel.is_patched = setup.is_patched(channel.input);
            setup.choose_among(channel.input);
        }
        // Hands move controls between fields, so a latch on vertical drive has nothing to add.
        let (sync, sync_bias) = self.clocks[SYNC];
        let latch_matters = setup.is_patched(sync)
            || setup.is_patched(sync_bias)
            || setup.is_cabled(self.channel)
            || self.bits.iter().any(|&bit| setup.is_cabled(bit));
        let may_latch = setup.may_be(self.sync_mode, 1) || setup.may_be(self.sync_mode, 3);
        self.has_memory = setup.may_be(self.mode, SEQUENCE) || may_latch && latch_matters;
        setup.needs.every_span = self.has_memory;
        if !self.has_memory {
            return;
        }
        setup.needs.pace = Pace::ScanOrder;
        setup.read(self.channel, Reading::Timing);
        for bit in self.bits {
            setup.read(bit, Reading::Timing);
        }
        for (jack, bias) in self.clocks {
            setup.read(jack, Reading::Timing);
            setup.read(bias, Reading::Timing);
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, logic: &mut Logic) {
        let watched = switch::is_watched(io.picture_out(self.out)) || io.out(self.cv).is_wanted();
        let shares = self.shares(io, logic, watched);
        if watched {
            self.pass(io, shares);
        }
    }

    #[inline(always)]
    fn choose<S: Simd>(&self, io: &Io<S>, mut logic: Logic) -> Choice {
        if io.position(self.mode) == BINARY && !self.has_memory {
            return self.named_by_bits(io);
        }
        switch::shown(
            self.channels.each_ref().map(|channel| channel.input),
            self.shares(io, &mut logic, true),
        )
    }
}

impl Sequencer {
    /// Each channel's share of each sample.
    #[inline(always)]
    fn shares<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        logic: &mut Logic,
        watched: bool,
    ) -> [Out<'a, S>; CHANNELS] {
        let (mode, latches) =
            (io.position(self.mode), matches!(io.position(self.sync_mode), 1 | 3));
        if self.has_memory && (mode == SEQUENCE || latches) {
            return self.clocked(io, logic, watched);
        }
        logic.started = 0;
        if mode == BINARY { self.decode_bits(io) } else { self.decode_channel(io) }
    }

    /// Passes each channel's share of its picture and of its voltage.
    #[inline(always)]
    fn pass<S: Simd>(&self, io: &Io<S>, shares: [Out<S>; CHANNELS]) {
        let (out, cv, total) = (io.picture_out(self.out), io.out(self.cv), io.spare());
        let mut volts = total.set(0.0);
        let mut sum = Sum::new(out, io.read(self.pedestal));
        for (channel, share) in self.channels.iter().zip(shares) {
            let share = share.wire();
            if share.is(0.0) {
                continue;
            }
            let (input, pedestal) = (io.picture(channel.input), io.read(channel.pedestal));
            sum.add(input, pedestal, share);
            if cv.is_wanted() {
                let (signal, patched) = (input.y, f32::from(channel.is_patched));
                volts = compute!(total, |volts, signal, pedestal, share| {
                    volts + (signal.volts() * patched + pedestal * 5.0) * share
                });
            }
        }
        compute!(cv, |volts| volts.level());
    }

    /// Each channel's share when a counter or a latch holds the choice.
    #[inline(always)]
    fn clocked<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        logic: &mut Logic,
        watched: bool,
    ) -> [Out<'a, S>; CHANNELS] {
        let clocks = [self.clock(io, COUNT), self.clock(io, SYNC)];
        let (counts, sync_mode) = (io.position(self.mode) == SEQUENCE, io.position(self.sync_mode));
        if logic.started == 0 {
            // A clock that is already high has not risen.
            *logic = Logic {
                last_clocks: clocks.map(|clock| clock.sample(0)),
                channel: if counts { 0 } else { self.chosen(io, 0) },
                started: 1,
                ..Logic::zeroed()
            };
        }
        logic.bars.begin_span(io.span, HALVINGS);
        let may_lock = counts && sync_mode == 0;
        let mut switch = Switch::new(io, self.shown(io, logic, may_lock, 0), watched);
        for pulse in switch::pulses(io.span, clocks, &mut logic.last_clocks) {
            if may_lock && pulse.wire == COUNT {
                logic.bars.count(io.span, pulse.place);
            }
            if counts {
                let count_is_low = clocks[COUNT].sample(pulse.index) <= level::GROUND;
                if logic.steps(pulse, sync_mode, count_is_low) {
                    let at_end = logic.channel >= self.chosen(io, pulse.index);
                    logic.channel = if at_end { 0 } else { logic.channel + 1 };
                }
            } else if pulse.wire == SYNC {
                logic.channel = self.chosen(io, pulse.index);
            }
            switch.throw(self.shown(io, logic, may_lock, pulse.index), pulse.place);
        }
        switch.finish()
    }

    /// The channel that is on at one sample.
    #[inline(always)]
    fn shown<S: Simd>(&self, io: &Io<S>, logic: &Logic, may_lock: bool, index: usize) -> usize {
        match logic.bars.steps(HALVINGS) {
            Some(steps) if may_lock => (steps % (self.chosen(io, index) + 1)) as usize,
            _ => logic.channel as usize,
        }
    }

    #[inline(always)]
    fn clock<'a, S: Simd>(&self, io: &Io<'a, S>, wire: usize) -> Wire<'a, S> {
        let (jack, bias) = self.clocks[wire];
        let (signal, bias) = (io.read(jack), io.read(bias));
        if bias.is(0.0) {
            return signal;
        }
        compute!(io.spare(), |signal, bias| signal + bias * level::VOLTS_PER_LEVEL.recip())
    }

    /// The channel that the controls name at one sample.
    #[inline(always)]
    fn chosen<S: Simd>(&self, io: &Io<S>, index: usize) -> u32 {
        if io.position(self.mode) == BINARY {
            let is_on = |bit: Toggle| u32::from(io.read(bit).sample(index) > 0.5);
            self.bits.iter().fold(0, |channel, &bit| channel * 2 + is_on(bit))
        } else {
            (io.read(self.channel).sample(index).round() as u32).min(CHANNELS as u32 - 1)
        }
    }

    /// The channels that the bits can name in this span, found without decoding any sample.
    #[inline(always)]
    fn named_by_bits<S: Simd>(&self, io: &Io<S>) -> Choice {
        let (mut on, mut off, mut named) = (0, 0, Choice::NONE);
        for bit in self.bits {
            (on, off) = (
                on * 2 + usize::from(io.read(bit).is(1.0)),
                off * 2 + usize::from(io.read(bit).is(0.0)),
            );
        }
        for (number, channel) in self.channels.iter().enumerate() {
            if number & on == on && number & off == 0 {
                named = named.with(channel.input.index());
            }
        }
        named
    }

    /// Each bit in turn splits every share in two. A share that is nothing stays flat.
    #[inline(always)]
    fn decode_bits<'a, S: Simd>(&self, io: &Io<'a, S>) -> [Out<'a, S>; CHANNELS] {
        let shares = switch::no_shares(io);
        shares[0].set(1.0);
        for (bit, weight) in self.bits.into_iter().zip([4, 2, 1]) {
            let bit = io.read(bit);
            for channel in (0..CHANNELS).step_by(2 * weight) {
                let (off, on) = (shares[channel], shares[channel + weight]);
                let share = off.wire();
                if bit.is(1.0) {
                    on.copy(share);
                    off.set(0.0);
                } else if !bit.is(0.0) && !share.is(0.0) {
                    compute!([off, on], |share, bit| [share - share * bit, share * bit]);
                }
            }
        }
        shares
    }

    /// A comparator stands halfway between each channel and the next.
    #[inline(always)]
    fn decode_channel<'a, S: Simd>(&self, io: &Io<'a, S>) -> [Out<'a, S>; CHANNELS] {
        let (shares, choice) = (switch::no_shares(io), io.read(self.channel));
        if choice.is_flat() {
            shares[self.chosen(io, 0) as usize].set(1.0);
            return shares;
        }
        let excess = io.spare();
        let mut reached = shares[0].set(1.0);
        for channel in 1..CHANNELS {
            compute!(excess, |choice| choice - (channel as f32 - 0.5));
            let passed = edge::compare(shares[channel], excess, 0.0);
            compute!(shares[channel - 1], |reached, passed| reached - passed);
            reached = passed;
        }
        shares
    }
}

impl Logic {
    /// Takes a pulse, and says whether the sequence moves on.
    #[inline(always)]
    fn steps(&mut self, pulse: Pulse, sync_mode: usize, count_is_low: bool) -> bool {
        match (sync_mode, pulse.wire) {
            (0, COUNT) => self.halve(),
            (1, SYNC) => {
                let was_low = std::mem::replace(&mut self.was_low, count_is_low.into()) == 1;
                was_low && !count_is_low && self.halve()
            }
            (2, COUNT) => {
                self.due |= u8::from(self.halve());
                false
            }
            (2, SYNC) => std::mem::take(&mut self.due) == 1,
            (3, SYNC) => true,
            _ => false,
        }
    }

    /// True every second time.
    #[inline(always)]
    fn halve(&mut self) -> bool {
        self.divider ^= 1;
        self.divider == 0
    }
}
