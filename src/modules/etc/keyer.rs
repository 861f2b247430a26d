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
        setup.work_in_place(self.b);
        setup.work_in_place(self.a);
        if self.has_c {
            setup.choose_among(self.a);
            setup.choose_among(self.b);
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (key, reversed) = self.key(io);
        if io.out(self.key_out).is_wanted() {
            let key = key.wire();
            compute!(io.out(self.key_out), |key| if reversed { 1.0 - key } else { key });
        }

        let mut sides = [
            self.side(io, self.a, &self.amplifier_a, 0.5),
            self.side(io, self.b, &self.amplifier_b, -0.5),
        ];
        if reversed {
            sides.reverse();
        }
        let ([(a, amplify_a), (b, amplify_b)], out) = (sides, io.picture_out(self.out));
        if key.is_all_on() || key.is_all_off() {
            let (picture, amplify) = sides[usize::from(key.is_all_off())];
            return amplify.apply(picture, out);
        }
        let in_color = !(a.is_monochrome() && b.is_monochrome());
        for (blocks, (picture, amplify)) in [key.on, key.off].into_iter().zip(sides) {
            amplify.apply_in(blocks, picture, out, in_color);
        }

        let Response { gain: gain_a, lift: lift_a } = amplify_a;
        let Response { gain: gain_b, lift: lift_b } = amplify_b;
        let (between, key, y_a, y_b) = (key.between, key.fractions(), a.y, b.y);
        compute!([out.y] in between, knobs(gain_a, lift_a, gain_b, lift_b), |key, y_a, y_b| {
            [key.blend(y_b.mul_add(gain_b, lift_b), y_a.mul_add(gain_a, lift_a))]
        });
        if !in_color {
            return out.no_chroma();
        }
        let (cb_a, cr_a, cb_b, cr_b) = (a.cb, a.cr, b.cb, b.cr);
        compute!([out.cb, out.cr] in between, knobs(gain_a, gain_b), |key, cb_a, cr_a, cb_b, cr_b| {
            let (share_a, share_b) = (key * gain_a, (1.0 - key) * gain_b);
            [cb_a.mul_add(share_a, cb_b * share_b), cr_a.mul_add(share_a, cr_b * share_b)]
        });
    }

    /// Only a flat key is looked at, since any other would have to be worked out twice.
    #[inline(always)]
    fn choose<S: Simd>(&self, io: &Io<S>, (): ()) -> Choice {
        let is_external = matches!(io.position(self.clip_select), 0 | 3);
        if !is_external || !io.read(self.c).is_flat() || !io.read(self.clip).is_flat() {
            return Choice::ALL;
        }
        let (key, reversed) = self.key(io);
        if !key.is_all_on() && !key.is_all_off() {
            return Choice::ALL;
        }
        Choice::NONE.with(if key.is_all_on() == reversed { self.b.index() } else { self.a.index() })
    }
}

impl Keyer {
    /// How much of A shows, or of B if it also says that the two have changed places.
    #[inline(always)]
    fn key<'a, S: Simd>(&self, io: &Io<'a, S>) -> (edge::Key<'a, S>, bool) {
        let signal = match (io.position(self.clip_select), self.has_c) {
            (0, false) | (1, _) => io.read(self.a),
            (2, _) => io.read(self.b),
            _ => io.read(self.c),
        };
        let (clip, excess, out) = (io.read(self.clip), io.spare(), io.spare());
        let (signal, clip) = match clip.flat() {
            Some(clip) => (signal, clip),
            None => (compute!(excess, |signal, clip| signal - clip), 0.0),
        };
        let above = edge::Key::new(out, signal, clip, io.read(self.softness), excess);

        let (on, reverse) = (io.read(self.key), io.read(self.reverse));
        if on.is(1.0) && (reverse.is(0.0) || reverse.is(1.0)) {
            return (above, reverse.is(1.0));
        }
        let above = above.wire();
        compute!(out, |above, on, reverse| {
            let key = on.blend(1.0, above);
            reverse.blend(key, 1.0 - key)
        });
        (edge::Key::written(out), false)
    }

    /// One of the two pictures, and its amplifier with its `share` of the balance.
    #[inline(always)]
    fn side<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        jack: PictureJack,
        amplifier: &Amplifier,
        share: f32,
    ) -> (Picture<Wire<'a, S>>, Response<'a, S>) {
        let (spares, balance) = ([io.spare(), io.spare()], io.read(self.balance));
        let Response { gain, lift } = amplifier.response(io, spares);
        let lift = compute!(spares[1], |lift, balance| lift + balance * share);
        (io.picture(jack), Response { gain, lift })
    }
}
