//! A keyer that cuts by colour. On a vectorscope, it takes a wedge about one hue, less its pale tip.

use crate::modules::kit::*;
use crate::signal::color::{U_PER_CB, V_PER_CR, primaries};

/// The length of a pure colour on the vectorscope, roughly. Saturations are counted against it.
const FULL_SATURATION: f32 = 0.6;

/// Spill is taken from hues within 60° of the key's. This is the cotangent of that.
const SPILL_SLOPE: f32 = 0.577;

pub struct ChromaKeyer {
    a: PictureJack,
    b: PictureJack,
    hue: Knob,
    width: Knob,
    saturation: Knob,
    softness: Knob,
    spill: Knob,
    out: PictureOutput,
    key: Output,
}

impl Module for ChromaKeyer {
    const TYPE: &str = "chroma_keyer";
    const SUMMARY: &str = "Shows B where A has a chosen hue, as with a green screen.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            a: panel.picture("a", "The picture with the backdrop."),
            b: panel.picture("b", "Shown in place of the backdrop."),
            hue: panel.knob_in(
                "°",
                "hue",
                0.0..=360.0,
                120.0,
                "The backdrop's. Red is 0, green 120 and blue 240.",
            ),
            width: panel.knob_in(
                "°",
                "width",
                0.0..=180.0,
                60.0,
                "The range of hues that is taken, as an angle on the vectorscope.",
            ),
            saturation: panel.knob(
                "saturation",
                0.0..=1.0,
                0.15,
                "Paler colours than this are left. A pure one is about 1.",
            ),
            softness: panel.knob(
                "softness",
                0.0..=1.0,
                0.1,
                "The width of the blend, in saturation.",
            ),
            spill: panel.knob(
                "spill",
                0.0..=1.0,
                0.0,
                "Takes the backdrop's tint out of what is left of A.",
            ),
            out: panel.picture_output("out", "The keyed picture."),
            key: panel.output(
                "key",
                Signal::Monochrome,
                "White where A shows, black where B does.",
            ),
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (a, b, out) = (io.picture(self.a), io.picture(self.b), io.picture_out(self.out));
        let (Picture { cb, cr, .. }, [hue_u, hue_v]) = (a, self.direction(io));
        let (along, across) = (io.spare(), io.spare());
        compute!([along, across], knobs(hue_u, hue_v), |cb, cr| {
            let (u, v) = (cb * (U_PER_CB / FULL_SATURATION), cr * (V_PER_CR / FULL_SATURATION));
            [u * hue_u + v * hue_v, (v * hue_u - u * hue_v).abs()]
        });
        let (along, across) = (along.wire(), across.wire());

        let (width, sine, cosine) = (io.read(self.width), io.spare(), io.spare());
        compute!([sine, cosine], |width| (width * (0.5 / 360.0)).sine_and_cosine());
        let (sine, cosine, palest) = (sine.wire(), cosine.wire(), io.read(self.saturation));
        let outside = io.spare();
        compute!([outside], knobs(sine, cosine, palest), |along, across| {
            [(across * cosine - along * sine).max(palest - along)]
        });
        let key = edge::key(io.spare(), outside, io.read(self.softness));
        io.out(self.key).copy(key);

        let (spill, mut kept) = (io.read(self.spill), a);
        if !spill.is(0.0) {
            let (clean_cb, clean_cr) = (io.spare(), io.spare());
            compute!([clean_cb, clean_cr], knobs(spill, hue_u, hue_v), |cb, cr, along, across| {
                let tint = (along - across * SPILL_SLOPE).max(0.0) * spill * FULL_SATURATION;
                [cb - tint * hue_u * U_PER_CB.recip(), cr - tint * hue_v * V_PER_CR.recip()]
            });
            (kept.cb, kept.cr) = (clean_cb.wire(), clean_cr.wire());
        }
        for (out, a, b) in [(out.y, kept.y, b.y), (out.cb, kept.cb, b.cb), (out.cr, kept.cr, b.cr)]
        {
            compute!(out, |key, a, b| key.blend(b, a));
        }
    }
}

impl ChromaKeyer {
    /// The U and V of the key's hue, one unit long.
    #[inline(always)]
    fn direction<'a, S: Simd>(&self, io: &Io<'a, S>) -> [Wire<'a, S>; 2] {
        let (hue, matrix) = (io.read(self.hue), io.span.raster.standard.matrix());
        let (hue_u, hue_v) = (io.spare(), io.spare());
        compute!([hue_u, hue_v], |hue| {
            let [_, cb, cr] = matrix.encode(primaries(hue));
            let (u, v) = (cb * U_PER_CB, cr * V_PER_CR);
            let length = (u * u + v * v).sqrt();
            [u / length, v / length]
        });
        [hue_u.wire(), hue_v.wire()]
    }
}
