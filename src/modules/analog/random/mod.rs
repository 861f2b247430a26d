//! The random module: noise, ramps, steps, a tremolo and pulses, all from one seed.
//!
//! Only the steps and the lag on `q` have a history. The rest depend on the time alone, so that the
//! control pass and the picture see the same signals.

mod noise;

use self::noise::{PinkFilter, RandomRamp, Trace, place};
use super::circuit::{GATE_THRESHOLD, PULSE_VOLTS, Rate, level_of};
use crate::modules::kit::*;
use crate::signal::{Dice, Raster, TICKS_PER_LINE};

/// Either side of ground.
const WHITE1_VOLTS: f32 = 2.5;
const WHITE2_VOLTS: f32 = 4.0;

const TREMOLO_HERTZ: f64 = 7.0;
/// Time constants, in seconds: of the steps' drift toward their middle, and of the lag on `q`.
const DRIFT: f64 = 300.0;
const LAG: f64 = 1.0;

/// Time is cut into slots, and any of them may begin with a pulse of half its length.
const SLOTS_PER_SECOND: f64 = 500.0;
const MOST_PULSES_PER_SECOND: f32 = 100.0;

pub struct Random {
    sample: Jack,
    button: Toggle,
    q: Knob,
    rate: Rate,
    seed: Knob,
    white1: Output,
    white2: Output,
    pink: Output,
    ramp: Biased,
    step: Biased,
    trem: Output,
    pulse: Output,
    seed_has_cable: bool,
    most_ticks: usize,
    sources: Sources,
    pink_trace: Trace,
    ramp_trace: Trace,
}

/// One signal on two jacks: ±5 V, and 0 V to +5 V.
#[derive(Clone, Copy)]
struct Biased(Output, Output);

/// What moves on once a field.
#[derive(Clone, Copy, Default)]
struct Sources {
    /// Seconds since it was patched in, as this field begins and ends.
    began: f64,
    ends: f64,
    fields: u32,
    white1: Dice,
    white2: Dice,
    steps: Dice,
    tremolo: Dice,
    pulses: Dice,
    pink: PinkFilter,
    ramp: RandomRamp,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Circuit {
    /// The share of the held step that has leaked away.
    drift: f64,
    lagging_q: f64,
    steps_taken: u32,
    last_trigger: f32,
    /// Where its cable has left the `seed` knob.
    seed: f64,
}

impl Module for Random {
    const TYPE: &str = "random";
    const SUMMARY: &str =
        "Noise, and voltages that change by chance. White noise in a picture is snow.";
    type Memory = Circuit;

    fn new(panel: &mut Panel) -> Self {
        let biased = |panel: &mut Panel, name: &str, signal, help| {
            let both = panel.output(name, signal, help);
            Biased(
                both,
                panel.output(format!("{name}_plus"), signal, "The same, from 0 V to +5 V."),
            )
        };
        Self {
            sample: panel.voltage("sample", "Takes a new step as it rises through 2.5 V."),
            button: panel.button("button", "Takes a new step as it comes on."),
            q: panel.knob(
                "q",
                0.0..=1.0,
                0.5,
                "How much `trem` varies. It takes a second or two to act.",
            ),
            rate: Rate::new(
                panel,
                "rate",
                MOST_PULSES_PER_SECOND,
                2.0,
                "How often `pulse` fires, on average.",
            ),
            seed: panel.counter(
                "seed",
                0.0..=9999.0,
                0.0,
                "Each whole number gives other signals, the same every time.",
            ),
            white1: panel.output(
                "white1",
                Signal::Voltage,
                "White noise within ±2.5 V, most often near 0 V.",
            ),
            white2: panel.output(
                "white2",
                Signal::Voltage,
                "White noise within ±4 V, most often near the ends.",
            ),
            pink: panel.output("pink", Signal::Voltage, "`white1`, less 3 dB for each octave."),
            ramp: biased(
                panel,
                "ramp",
                Signal::Voltage,
                "A ±5 V sawtooth whose teeth come at 25 to 100 Hz.",
            ),
            step: biased(
                panel,
                "step",
                Signal::Steps,
                "A held voltage within ±5 V, which drifts a little.",
            ),
            trem: panel.output(
                "trem",
                Signal::Voltage,
                "A 7 Hz sine, each cycle of a new height up to ±5 V.",
            ),
            pulse: panel.output(
                "pulse",
                Signal::Steps,
                "+10 V for 1 ms at random times, else 0 V.",
            ),
            seed_has_cable: false,
            most_ticks: 0,
            sources: Sources::default(),
            pink_trace: Trace::default(),
            ramp_trace: Trace::default(),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::AsRead;
        setup.read(self.sample, Reading::Timing);
        setup.read(self.button, Reading::Timing);
        setup.read(self.q, Reading::Timing);
        setup.read(self.seed, Reading::Timing);
        self.rate.set_up(setup);
        self.seed_has_cable = setup.is_cabled(self.seed);
        self.most_ticks = Raster::most_lines(setup.standard) * TICKS_PER_LINE;
    }

    fn power_up(&mut self) {
        (self.pink_trace, self.ramp_trace) =
            (Trace::new(self.most_ticks), Trace::new(self.most_ticks));
    }

    fn inherit(&mut self, old: &mut Self) {
        self.sources = old.sources;
    }

    fn begin_field(&mut self, field: &FieldIo, circuit: &mut Circuit) {
        self.rate.begin_field(field);
        let seed = if self.seed_has_cable { circuit.seed as f32 } else { field.value(self.seed) };
        let dice = Dice::default().branch(seed.round() as u32);
        let [white1, white2, steps, tremolo, pulses, ramp] =
            [0, 1, 2, 3, 4, 5].map(|n| dice.branch(n));

        let Sources { ends, fields, .. } = self.sources;
        let (white1, white2) = (white1.branch(fields), white2.branch(fields));
        let (began, ends, fields) = (ends, ends + field.raster.seconds(), fields.wrapping_add(1));
        self.sources =
            Sources { began, ends, fields, white1, white2, steps, tremolo, pulses, ..self.sources };
        self.sources.pink.run(
            field.raster,
            |at| white1.bell(at) * WHITE1_VOLTS,
            &mut self.pink_trace,
        );
        self.sources.ramp.run(field.raster, ramp, &mut self.ramp_trace);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, circuit: &mut Circuit) {
        let seconds = io.span.len as f64 * io.span.step_seconds();
        let q = f64::from(io.read(self.q).sample(0));
        circuit.lagging_q += (q - circuit.lagging_q) * seconds * LAG.recip();
        circuit.drift += (1.0 - circuit.drift) * seconds * DRIFT.recip();
        circuit.seed = io.read(self.seed).sample(0).into();

        self.white(io);
        self.steps(io, circuit);
        if io.out(self.pink).is_wanted() {
            let volts = self.pink_trace.read(io);
            compute!(io.out(self.pink), |volts| volts.level());
        }
        if self.ramp.is_wanted(io) {
            self.ramp.give(io, self.ramp_trace.read(io));
        }
        if io.out(self.trem).is_wanted() {
            self.tremolo(io, circuit.lagging_q as f32);
        }
        if io.out(self.pulse).is_wanted() {
            self.pulses(io);
        }
    }
}

impl Random {
    #[inline(always)]
    fn white<S: Simd>(&self, io: &Io<S>) {
        let (first, Sources { white1, white2, .. }) = (place(io.span), self.sources);
        for (sample, place) in io.out(self.white1).samples().iter().zip(first..) {
            sample.set(level_of(white1.bell(place) * WHITE1_VOLTS));
        }
        let out = io.out(self.white2);
        for (sample, place) in out.samples().iter().zip(first..) {
            sample.set(white2.even(place));
        }
        // A sine spends most of its time near its ends.
        let phase = out.wire();
        compute!(out, |phase| (phase.sine() * WHITE2_VOLTS).level());
    }

    #[inline(always)]
    fn steps<S: Simd>(&self, io: &Io<S>, circuit: &mut Circuit) {
        let (sample, button, index) = (io.read(self.sample), io.read(self.button), io.index());
        let trigger = compute!(io.spare(), |sample, button| button.above(0.5).select(1.0, sample));
        let out = io.spare();
        let mut held = out.set(self.held(circuit));
        for crossing in
            edge::crossings(trigger, io.span.len, GATE_THRESHOLD, &mut circuit.last_trigger)
        {
            if crossing.rising {
                (circuit.steps_taken, circuit.drift) = (circuit.steps_taken.wrapping_add(1), 0.0);
                let (at, new) = (crossing.index as f32, self.held(circuit));
                held = compute!(out, |index, held| index.below(at).select(held, new));
            }
        }
        self.step.give(io, held);
    }

    #[inline(always)]
    fn held(&self, circuit: &Circuit) -> f32 {
        0.5 + (self.sources.steps.even(circuit.steps_taken) - 0.5) * (1.0 - circuit.drift as f32)
    }

    /// The cycle of a clock in which the span ends, the phase in that cycle of the span's first
    /// sample, and the cycles from one sample to the next.
    #[inline(always)]
    fn clock<S: Simd>(&self, io: &Io<S>, hertz: f64) -> (u32, f32, f32) {
        let step = io.span.step_seconds() * hertz;
        let first = (self.sources.began + io.span.seconds()) * hertz + step / 2.0;
        let cycle = (first + step * (io.span.len - 1) as f64) as i64;
        (cycle as u32, (first - cycle as f64) as f32, step as f32)
    }

    #[inline(always)]
    fn tremolo<S: Simd>(&self, io: &Io<S>, q: f32) {
        let ((cycle, first, step), index) = (self.clock(io, TREMOLO_HERTZ), io.index());
        let height = 0.5 * (1.0 - q * self.sources.tremolo.even(cycle));
        compute!(io.out(self.trem), |index| (index * step + first).sine() * height + level::GROUND);
    }

    #[inline(always)]
    fn pulses<S: Simd>(&self, io: &Io<S>) {
        let ((slot, first, step), index) = (self.clock(io, SLOTS_PER_SECOND), io.index());
        let (out, rate, hertz) =
            (io.out(self.pulse), io.read(self.rate.knob), self.rate.hertz_per_unit());
        // The slot has a pulse if the rate is above this.
        let needed = self.sources.pulses.even(slot) * SLOTS_PER_SECOND as f32;
        if needed >= rate.flat().map_or(f32::MAX, |rate| rate * hertz).min(MOST_PULSES_PER_SECOND) {
            out.set(level::GROUND);
            return;
        }
        compute!(out, |index, rate| {
            let in_first_half = (index * step + (first - 0.25)).abs().below(0.25);
            let pulse = in_first_half.select(level_of(PULSE_VOLTS), level::GROUND);
            (rate * hertz).above(needed).select(pulse, level::GROUND)
        });
    }
}

impl Biased {
    #[inline(always)]
    fn is_wanted<S: Simd>(self, io: &Io<S>) -> bool {
        io.out(self.0).is_wanted() | io.out(self.1).is_wanted()
    }

    /// `height` is from 0 to 1.
    #[inline(always)]
    fn give<S: Simd>(self, io: &Io<S>, height: Wire<S>) {
        compute!(io.out(self.0), |height| height);
        compute!(io.out(self.1), |height| height * 0.5 + level::GROUND);
    }
}
