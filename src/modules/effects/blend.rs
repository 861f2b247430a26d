//! Two pictures combined in red, green and blue, as layers are in a paint program.

use crate::modules::kit::*;

const MODES: [&str; 7] = ["fade", "add", "difference", "multiply", "screen", "lighten", "darken"];
const FADE: usize = 0;
const ADD: usize = 1;
const DIFFERENCE: usize = 2;
const MULTIPLY: usize = 3;
const SCREEN: usize = 4;
const LIGHTEN: usize = 5;

pub struct Blend {
    a: PictureJack,
    b: PictureJack,
    mode: Selector,
    mix: Knob,
    out: PictureOutput,
}

impl Module for Blend {
    const TYPE: &str = "blend";
    const SUMMARY: &str = "Fades, adds, multiplies or compares two pictures, primary by primary.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            a: panel.picture("a", "The first picture."),
            b: panel.picture("b", "The picture that is blended with it."),
            mode: panel.selector(
                "mode",
                &MODES,
                FADE,
                "How they combine. For `fade` the result is B.",
            ),
            mix: panel.knob("mix", 0.0..=1.0, 0.5, "From A alone to the result."),
            out: panel.picture_output("out", "The blend."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.choose_among(self.a);
        setup.choose_among(self.b);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (a, b, out) = (io.picture(self.a), io.picture(self.b), io.picture_out(self.out));
        let (mix, mode) = (io.read(self.mix), io.position(self.mode));
        if mix.is(0.0) {
            return out.copy(a);
        }
        if mode == FADE {
            for (out, a, b) in [(out.y, a.y, b.y), (out.cb, a.cb, b.cb), (out.cr, a.cr, b.cr)] {
                compute!(out, |mix, a, b| mix.blend(a, b));
            }
            return;
        }
        let matrix = io.span.raster.standard.matrix();
        let (Picture { y, cb, cr }, Picture { y: y_b, cb: cb_b, cr: cr_b }) = (a, b);
        compute!([out.y, out.cb, out.cr], |mix, y, cb, cr, y_b, cb_b, cr_b| {
            let mut primaries = matrix.decode([y, cb, cr]);
            for (a, b) in primaries.iter_mut().zip(matrix.decode([y_b, cb_b, cr_b])) {
                *a = mix.blend(*a, combine(mode, a.unit(), b.unit()));
            }
            matrix.encode(primaries)
        });
    }

    #[inline(always)]
    fn choose<S: Simd>(&self, io: &Io<S>, (): ()) -> Choice {
        match io.read(self.mix).flat() {
            Some(0.0) => Choice::NONE.with(self.a.index()),
            Some(1.0) if io.position(self.mode) == FADE => Choice::NONE.with(self.b.index()),
            _ => Choice::ALL,
        }
    }
}

#[inline(always)]
fn combine<S: Simd>(mode: usize, a: Lanes<S>, b: Lanes<S>) -> Lanes<S> {
    match mode {
        ADD => (a + b).at_most(1.0),
        DIFFERENCE => (a - b).abs(),
        MULTIPLY => a * b,
        SCREEN => a + b - a * b,
        LIGHTEN => a.max(b),
        _ => a.min(b),
    }
}
