//! A scope's screen: a green trace behind an amber graticule.

use super::graticule::Graticule;
use crate::signal::simd::Simd;
use crate::signal::wire::{Out, Picture, Wire, compute};
use crate::signal::{Bitmap, Phosphor, Span, Standard};

const GREEN: [f32; 3] = [0.4, 1.0, 0.55];
const AMBER: [f32; 3] = [1.0, 0.65, 0.25];

#[derive(Default)]
pub struct Tube {
    /// At normal intensity, one unit of light is half brightness.
    pub(super) trace: Phosphor,
    /// How many columns to either side the trace is blurred.
    defocus: usize,
    graticule: Bitmap<u8>,
}

impl Tube {
    pub fn bytes(standard: &Standard) -> usize {
        Phosphor::bytes(standard) + standard.width * standard.height
    }

    pub(super) fn new(standard: &Standard, defocus: usize, graticule: Graticule) -> Self {
        Self { trace: Phosphor::new(standard, 1), defocus, graticule: graticule.finish() }
    }

    /// The knobs are the trace's intensity, normally 1, and the graticule's lamp, from 0 to 1.
    #[inline(always)]
    pub fn show<S: Simd>(
        &self,
        span: &Span,
        [intensity, lamp]: [Wire<S>; 2],
        spares: [Out<S>; 2],
        out: Picture<Out<S>>,
    ) {
        let light = match self.defocus {
            0 => self.trace.show(0, span, spares[0]),
            reach => self.trace.show_defocused(reach, span, spares[0]),
        };
        let ink = self.graticule.show(span.picture_row(), span, spares[1]);
        let matrix = span.raster.standard.matrix();
        let (green, amber) = (matrix.encode(GREEN), matrix.encode(AMBER));
        compute!([out.y, out.cb, out.cr], knobs(intensity, lamp), |light, ink| {
            // Phosphor saturates, so one stray line shows beside a hundred that coincide.
            let light = light.max(0.0) * intensity;
            let trace = light / (light + 1.0);
            let scale = ink * lamp * Bitmap::FULL.recip() * (1.0 - trace);
            [
                trace * green[0] + scale * amber[0],
                trace * green[1] + scale * amber[1],
                trace * green[2] + scale * amber[2],
            ]
        });
    }
}
