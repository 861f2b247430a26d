//! The Jones keyers, I to V in one: two amplifiers, and a switch that a third picture throws.
//!
//! A shows where the clip signal, taken before any gain, is brighter than `clip`.

use super::amplifier::{Amplifier, Response};
use crate::modules::kit::*;

pub struct Keyer {
    a: PictureJack,
    b: PictureJack,
    c: Jack,
    has_c: bool,
    clip_select: Selector,
    clip: Knob,
    softness: Knob,
    key: Toggle,
    reverse: Toggle,
    amplifier_a: Amplifier,
    amplifier_b: Amplifier,
    balance: Knob,
    out: PictureOutput,
    key_out: Output,
}

impl Module for Keyer {
    const TYPE: &str = "keyer";
    const SUMMARY: &str = "Shows A where the clip signal is bright, and B where it is dark.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            a: panel.picture("a", "Shown above the clip level."),
            b: panel.picture("b", "Shown below the clip level."),
            c: panel.monochrome("c", "An external clip signal."),
            has_c: false,
            clip_select: panel.selector(
                "clip_select",
                &["auto", "a", "b", "c"],
                0,
                "The clip signal. `auto` is C when that is patched, and otherwise A.",
            ),
            clip: panel.knob("clip", 0.0..=1.0, 0.5, "The gray level at which A gives way to B."),
            softness: panel.knob(
                "softness",
                0.0..=1.0,
                0.0,
                "The width of the blend, in gray levels.",
            ),
            key: panel.toggle("key", true, "When off, shows only A, or only B if reversed."),
            reverse: panel.toggle("reverse", false, "Exchanges A and B."),
            amplifier_a: Amplifier::new(panel, "_a"),
            amplifier_b: Amplifier::new(panel, "_b"),
            balance: panel.knob(
                "balance",
                -1.0..=1.0,
                0.0,
                "Raises A's pedestal over B's by this much.",
            ),
            out: panel.picture_output("out", "The keyed picture."),
            key_out: panel.output(
                "key",
                Signal::Monochrome,
                "White where A shows, black where B does.",
            ),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        self.has_c = setup.is_patched(self.c);
        setup.work_in_place(self.a);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let key = self.key(io);
        io.out(self.key_out).copy(key);

        let (a, b, out) = (io.picture(self.a), io.picture(self.b), io.picture_out(self.out));
        let Response { gain: gain_a, lift: lift_a } =
            self.amplifier_a.response(io, [io.spare(), io.spare()]);
        let Response { gain: gain_b, lift: lift_b } =
            self.amplifier_b.response(io, [io.spare(), io.spare()]);
        let balance = io.read(self.balance);
        let lift_a = compute!(io.spare(), |lift_a, balance| lift_a + balance * 0.5);
        let lift_b = compute!(io.spare(), |lift_b, balance| lift_b - balance * 0.5);

        if key.is(1.0) {
            return Response { gain: gain_a, lift: lift_a }.apply(a, out);
        } else if key.is(0.0) {
            return Response { gain: gain_b, lift: lift_b }.apply(b, out);
        }

        let (y_a, y_b) = (a.y, b.y);
        compute!([out.y], knobs(gain_a, lift_a, gain_b, lift_b), |key, y_a, y_b| {
            [key.blend(y_b * gain_b + lift_b, y_a * gain_a + lift_a)]
        });
        if a.is_monochrome() && b.is_monochrome() {
            return out.no_chroma();
        }
        let (cb_a, cr_a, cb_b, cr_b) = (a.cb, a.cr, b.cb, b.cr);
        compute!([out.cb, out.cr], knobs(gain_a, gain_b), |key, cb_a, cr_a, cb_b, cr_b| {
            let (share_a, share_b) = (key * gain_a, (1.0 - key) * gain_b);
            [cb_a * share_a + cb_b * share_b, cr_a * share_a + cr_b * share_b]
        });
    }
}

impl Keyer {
    /// How much of A shows.
    #[inline(always)]
    fn key<'a, S: Simd>(&self, io: &Io<'a, S>) -> Wire<'a, S> {
        let signal = match (io.position(self.clip_select), self.has_c) {
            (0, false) | (1, _) => io.read(self.a),
            (2, _) => io.read(self.b),
            _ => io.read(self.c),
        };
        let (clip, excess, out) = (io.read(self.clip), io.spare(), io.spare());
        compute!(excess, |signal, clip| signal - clip);
        let above = edge::key(out, excess, io.read(self.softness));

        let (on, reverse) = (io.read(self.key), io.read(self.reverse));
        if on.is(1.0) && reverse.is(0.0) {
            return above;
        }
        compute!(out, |above, on, reverse| {
            let key = on.blend(1.0, above);
            reverse.blend(key, 1.0 - key)
        })
    }
}
