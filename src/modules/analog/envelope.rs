//! An envelope follower: how loud a sound is, in all and in three bands, and when a note begins.

use std::f32::consts::{PI, SQRT_2};

use crate::modules::kit::*;

/// An onset compares the power of the last few milliseconds with that of the last notes.
const MOMENT: f32 = 0.005;
const BACKGROUND: Times = Times { attack: 0.03, release: 0.15 };

/// Quieter than this, 40 dB below full scale, nothing is an onset.
const HISS_VOLTS: f32 = 0.05;

/// Longer than a field, so that whatever is read once a field sees it.
const TRIGGER_SECONDS: f32 = 0.021;
const TRIGGER_VOLTS: f32 = 5.0;

/// The least time from one onset to the next.
const REST_SECONDS: f32 = 0.08;

pub struct Envelope {
    input: Jack,
    gain: Knob,
    attack: Knob,
    release: Knob,
    crossovers: [Knob; 2],
    threshold: Knob,
    /// All, low, mid and high.
    levels: [Output; 4],
    onset: Output,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Charges {
    crossovers: [[f32; 2]; 2],
    levels: [f32; 4],
    power: f32,
    background: f32,
    /// Seconds until there can be another onset.
    rest: f32,
}

#[derive(Clone, Copy)]
struct Times {
    attack: f32,
    release: f32,
}

impl Module for Envelope {
    const TYPE: &str = "envelope";
    const SUMMARY: &str =
        "Follows the loudness of a sound in three bands, and fires as notes begin.";
    type Memory = Charges;

    fn new(panel: &mut Panel) -> Self {
        let input = panel.voltage("in", "The sound.");
        panel.normal(input, "audio.left");
        Self {
            input,
            gain: panel.knob("gain", 0.0..=20.0, 1.0, "Amplifies the sound first."),
            attack: panel.knob_in("s", "attack", 0.0..=1.0, 0.002, "How slowly the levels rise."),
            release: panel.knob_in("s", "release", 0.0..=5.0, 0.15, "How slowly they fall."),
            crossovers: [
                panel.knob_in("Hz", "bass", 20.0..=2000.0, 200.0, "Where low gives way to mid."),
                panel.knob_in(
                    "Hz",
                    "treble",
                    200.0..=12000.0,
                    3000.0,
                    "Where mid gives way to high.",
                ),
            ],
            threshold: panel.knob(
                "threshold",
                1.2..=4.0,
                1.5,
                "How many times louder than what went before an onset must be.",
            ),
            levels: [
                panel.output(
                    "out",
                    Signal::Voltage,
                    "The sound's peaks: 0 V in silence, +5 V at full scale.",
                ),
                panel.output("low", Signal::Voltage, "The same, below `bass`."),
                panel.output("mid", Signal::Voltage, "The same, between `bass` and `treble`."),
                panel.output("high", Signal::Voltage, "The same, above `treble`."),
            ],
            onset: panel.output(
                "onset",
                Signal::Steps,
                "+5 V for 21 ms as a note or a beat begins.",
            ),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.pace = Pace::Ticks;
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, charges: &mut Charges) {
        let tick = io.span.step_seconds() as f32;
        let knob = |knob: Knob| io.read(knob).sample(0);
        let volts = (io.read(self.input).sample(0) - level::GROUND) * level::VOLTS_PER_LEVEL;
        // `max` and `min` also turn NaN into a number, which `clamp` would not.
        let sound = level::RAIL_VOLTS.min((-level::RAIL_VOLTS).max(volts * knob(self.gain)));

        let (low, above) =
            split(&mut charges.crossovers[0], sound, knob(self.crossovers[0]) * tick);
        let (mid, high) = split(&mut charges.crossovers[1], above, knob(self.crossovers[1]) * tick);
        let times = Times { attack: knob(self.attack), release: knob(self.release) };
        for (band, volts) in [sound, low, mid, high].into_iter().enumerate() {
            follow(&mut charges.levels[band], volts.abs(), times, tick);
            io.out(self.levels[band]).set(level::from_volts(charges.levels[band]));
        }

        follow(&mut charges.power, sound * sound, Times { attack: MOMENT, release: MOMENT }, tick);
        follow(&mut charges.background, charges.power, BACKGROUND, tick);
        let loud = charges.background * knob(self.threshold).powi(2) + HISS_VOLTS * HISS_VOLTS;
        let begins = charges.rest == 0.0 && charges.power > loud;
        charges.rest = if begins { REST_SECONDS } else { (charges.rest - tick).max(0.0) };
        let is_firing = charges.rest > REST_SECONDS - TRIGGER_SECONDS;
        io.out(self.onset).set(level::from_volts(if is_firing { TRIGGER_VOLTS } else { 0.0 }));
    }
}

/// A capacitor that charges and discharges through different resistors.
#[inline(always)]
fn follow(charge: &mut f32, toward: f32, times: Times, tick: f32) {
    let time = if toward > *charge { times.attack } else { times.release };
    *charge += (toward - *charge) * tick / (time + tick);
}

/// A two-pole Butterworth crossover at so many cycles a tick. Returns what is below, and above.
#[inline(always)]
fn split([band, low]: &mut [f32; 2], input: f32, cycles: f32) -> (f32, f32) {
    // The tangent, by a fraction that is right to a part in ten thousand this far up.
    let angle = PI * cycles;
    let slope = angle * (15.0 - angle * angle) / (15.0 - 6.0 * angle * angle);
    let above = (input - (SQRT_2 + slope) * *band - *low) / (1.0 + slope * (SQRT_2 + slope));
    let between = *band + slope * above;
    let below = *low + slope * between;
    (*band, *low) = (between + slope * above, below + slope * between);
    (below, above)
}
