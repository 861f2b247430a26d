//! The video amplifier that most of the Center's modules have inside.
//!
//! `Y' = |g|·(Y, or 1 − Y when g < 0) + p` and `C' = g·C`. So a negative gain gives a negative
//! picture in complementary colours, and the picture passes through black on its way there.

use crate::modules::kit::*;

pub struct Amplifier {
    gain: Knob,
    pedestal: Knob,
    polarity: Option<Toggle>,
}

/// An amplifier's knobs, reduced to `Y' = Y·gain + lift` and `C' = C·gain`.
#[derive(Clone, Copy)]
pub struct Response<'a, S: Simd> {
    pub gain: Wire<'a, S>,
    pub lift: Wire<'a, S>,
}

impl Amplifier {
    /// Declares `gain` and `pedestal`, each followed by `suffix`.
    pub fn new(panel: &mut Panel, suffix: &str) -> Self {
        Self {
            gain: panel.knob(
                format!("gain{suffix}"),
                -2.0..=2.0,
                1.0,
                "Contrast. Below zero, a negative.",
            ),
            pedestal: panel.knob(
                format!("pedestal{suffix}"),
                -1.0..=1.0,
                0.0,
                "The level of black.",
            ),
            polarity: None,
        }
    }

    pub fn with_polarity(panel: &mut Panel, suffix: &str) -> Self {
        let amplifier = Self::new(panel, suffix);
        let name = format!("polarity{suffix}");
        let polarity = panel.either(name, &["positive", "negative"], "Flips the sign of the gain.");
        Self { polarity: Some(polarity), ..amplifier }
    }

    /// `spares` hold the answer, so a module with many amplifiers can use the same two for each.
    #[inline(always)]
    pub fn response<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        spares: [Out<'a, S>; 2],
    ) -> Response<'a, S> {
        let (mut gain, pedestal) = (io.read(self.gain), io.read(self.pedestal));
        if let Some(polarity) = self.polarity {
            let negative = io.read(polarity);
            if !negative.is(0.0) {
                gain = compute!(spares[0], |gain, negative| negative.blend(gain, -gain));
            }
        }
        let lift = compute!(spares[1], |gain, pedestal| pedestal - gain.min(0.0));
        Response { gain, lift }
    }

    /// The gain and lift as plain numbers, if the knobs are flat.
    #[inline(always)]
    pub fn flat(&self, io: &impl Flat) -> Option<[f32; 2]> {
        let negative = if let Some(polarity) = self.polarity { io.flat(polarity)? } else { 0.0 };
        let gain = io.flat(self.gain)? * (1.0 - 2.0 * negative);
        Some([gain, io.flat(self.pedestal)? - gain.min(0.0)])
    }

    #[inline(always)]
    pub fn amplify<S: Simd>(&self, io: &Io<S>, input: Picture<Wire<S>>, out: Picture<Out<S>>) {
        self.response(io, [io.spare(), io.spare()]).apply(input, out);
    }

    /// Amplifies what has been written so far.
    #[inline(always)]
    pub fn amplify_in_place<S: Simd>(&self, io: &Io<S>, out: Picture<Out<S>>) {
        self.amplify(io, out.wires(), out);
    }
}

impl<S: Simd> Response<'_, S> {
    #[inline(always)]
    pub fn apply(self, input: Picture<Wire<S>>, out: Picture<Out<S>>) {
        let (Self { gain, lift }, Picture { y, cb, cr }) = (self, input);
        if gain.is(1.0) && lift.is(0.0) {
            out.y.copy(y);
        } else {
            compute!([out.y], knobs(gain, lift), |y| [y.mul_add(gain, lift)]);
        }
        if gain.is(1.0) || input.is_monochrome() {
            out.cb.copy(cb);
            out.cr.copy(cr);
        } else {
            compute!([out.cb, out.cr], knobs(gain), |cb, cr| [cb * gain, cr * gain]);
        }
    }

    /// Writes some blocks only, and their chroma only if `in_color`.
    #[inline(always)]
    pub fn apply_in(
        self,
        blocks: Blocks,
        input: Picture<Wire<S>>,
        out: Picture<Out<S>>,
        in_color: bool,
    ) {
        let (Self { gain, lift }, Picture { y, cb, cr }) = (self, input);
        if gain.is(1.0) && lift.is(0.0) {
            out.y.copy_in(blocks, y);
        } else {
            compute!([out.y] in blocks, knobs(gain, lift), |y| [y.mul_add(gain, lift)]);
        }
        if in_color && gain.is(1.0) {
            out.cb.copy_in(blocks, cb);
            out.cr.copy_in(blocks, cr);
        } else if in_color {
            compute!([out.cb, out.cr] in blocks, knobs(gain), |cb, cr| [cb * gain, cr * gain]);
        }
    }
}
