//! The dual VCA: two amplifiers for voltages, linked so that they can pan and cross-fade.

use crate::modules::kit::*;

const GAIN_PER_VOLT: f32 = 0.2;
const MOST_GAIN: f32 = 2.0;

pub struct DualVca {
    channels: [Channel; 2],
    input: Jack,
    vc: Jack,
    pan: Knob,
    sum: Output,
    difference: Output,
}

struct Channel {
    input: Jack,
    gain: Knob,
    vc: Jack,
    out: Output,
}

impl Module for DualVca {
    const TYPE: &str = "dual_vca";
    const SUMMARY: &str = "Two amplifiers for voltages, which together can pan or cross-fade.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            channels: [1, 2].map(|n| Channel {
                input: panel.voltage(format!("in{n}"), "The voltage to amplify."),
                gain: panel.knob(
                    format!("gain{n}"),
                    0.0..=1.0,
                    0.5,
                    "Its gain before any control.",
                ),
                vc: panel.voltage(
                    format!("vc{n}"),
                    "Each 5 V adds 1 to its gain, which stays within 0 to 2.",
                ),
                out: panel.output(format!("out{n}"), Signal::Voltage, "This amplifier alone."),
            }),
            input: panel.voltage("in", "The 1+2 input, which goes to both amplifiers."),
            vc: panel.voltage("vc", "The 1+2 control, which moves both gains."),
            pan: panel.knob(
                "pan",
                -1.0..=1.0,
                0.0,
                "Adds half of this to gain 1, and takes as much from gain 2.",
            ),
            sum: panel.output("sum", Signal::Voltage, "1+2."),
            difference: panel.output("difference", Signal::Voltage, "1−2."),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (one, two) = (self.amplify(io, 0, 0.5), self.amplify(io, 1, -0.5));
        compute!(io.out(self.sum), |one, two| (one.volts() + two.volts()).level());
        compute!(io.out(self.difference), |one, two| (one.volts() - two.volts()).level());
    }
}

impl DualVca {
    #[inline(always)]
    fn amplify<'a, S: Simd>(&self, io: &Io<'a, S>, channel: usize, side: f32) -> Wire<'a, S> {
        let Channel { input, gain, vc, out } = self.channels[channel];
        let (gain, pan, vc, both) =
            (io.read(gain), io.read(self.pan), io.read(vc), io.read(self.vc));
        let gain = compute!(io.spare(), |gain, pan, vc, both| {
            (gain + pan * side + (vc.volts() + both.volts()) * GAIN_PER_VOLT).clamp(0.0, MOST_GAIN)
        });
        // The mixed outputs need it even if its own jack is empty.
        let out = if io.out(out).is_wanted() { io.out(out) } else { io.spare() };
        let (input, both) = (io.read(input), io.read(self.input));
        compute!(out, |input, both, gain| ((input.volts() + both.volts()) * gain).level())
    }
}
