//! The waveshaper: it folds a rising ramp into one smooth wave, which `shape` leans either way.

use crate::modules::kit::*;

/// The ramp that makes one whole wave.
const INPUT_VOLTS: f32 = 2.0;
/// A self-patched positive ramp starts at +0.5 V, so when it is cut to one wave it runs from 0.25 V to
/// 2.25 V. A second wave begins in order to finish that one, and dies away between these voltages.
const FADE_VOLTS: [f32; 2] = [2.3, 2.4];
const OUTPUT_VOLTS: f32 = 5.0;
/// How far from the middle of the wave its peak can move. It never quite reaches the end.
const LEAN: f32 = 0.48;

pub struct Waveshaper {
    input: Jack,
    gain: Knob,
    shape: Knob,
    cut: Jack,
    out: Output,
}

impl Module for Waveshaper {
    const TYPE: &str = "waveshaper";
    const SUMMARY: &str = "Bends a rising ramp into a sine, or into a concave ramp.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.voltage(
                "in",
                "A rise of 2 V after `gain`, starting between 0 V and +0.25 V, makes one wave.",
            ),
            gain: panel.knob(
                "gain",
                0.0..=1.0,
                1.0,
                "Attenuates `in`. Use 0.5 for a 4 V ramp, and 0.4 for a 5 V ramp.",
            ),
            shape: panel.knob(
                "shape",
                -1.0..=1.0,
                0.0,
                "From a falling ramp, through a sine, to a rising ramp.",
            ),
            cut: panel
                .voltage("cut", "Lowers the wave by this much, and cuts off what is below 0 V."),
            out: panel.output("out", Signal::Voltage, "The wave, from 0 V to +5 V."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (input, gain) = (io.read(self.input), io.read(self.gain));
        let (shape, cut) = (io.read(self.shape), io.read(self.cut));
        compute!(io.out(self.out), |input, gain, shape, cut| {
            let volts = input.volts() * gain;
            let along = volts * INPUT_VOLTS.recip();
            let fade = ((FADE_VOLTS[1] - volts) * (FADE_VOLTS[1] - FADE_VOLTS[0]).recip()).unit();
            let wave = hump(along.above(1.0).select(along - 1.0, along), shape) * fade;
            (wave * OUTPUT_VOLTS - cut.volts()).max(0.0).level()
        });
    }
}

/// Goes from 0 to 1 and back as `along` goes from 0 to 1: as a sine if `shape` is 0, and as a
/// concave ramp if it is ±1.
#[inline(always)]
pub fn hump<S: Simd>(along: Lanes<S>, shape: Lanes<S>) -> Lanes<S> {
    let (along, peak) = (along.unit(), shape * LEAN + 0.5);
    let rising = along.below(peak);
    let height = rising.select(along, 1.0 - along) / rising.select(peak, 1.0 - peak);
    let rounded = (height * 0.25).sine();
    let root = shape.abs().blend(rounded, height);
    root * root
}
