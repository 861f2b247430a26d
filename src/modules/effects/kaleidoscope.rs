//! Mirrors that meet at the centre of the screen, with one wedge of a picture between them.
//!
//! Places are in frame rows both ways, so the figure is round whatever the shape of a sample.

use crate::modules::kit::*;
use crate::signal::{Axis, Bilinear};

pub struct Kaleidoscope {
    input: PictureJack,
    mirrors: Knob,
    rotate: Knob,
    zoom: Knob,
    x: Knob,
    y: Knob,
    out: PictureOutput,
    sample_width: f32,
}

impl Module for Kaleidoscope {
    const TYPE: &str = "kaleidoscope";
    const SUMMARY: &str = "Mirrors a wedge of the picture all round the centre of the screen.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture. Beyond its edges it is mirrored too."),
            mirrors: panel.counter(
                "mirrors",
                1.0..=16.0,
                6.0,
                "The lines of symmetry. One shows the right half, and its reflection on the left.",
            ),
            rotate: panel.knob_in(
                "°",
                "rotate",
                -180.0..=180.0,
                0.0,
                "Turns the picture clockwise behind the mirrors.",
            ),
            zoom: panel.knob("zoom", 0.25..=4.0, 1.0, "Magnifies it."),
            x: panel.knob(
                "x",
                -1.0..=1.0,
                0.0,
                "The place in the picture where the mirrors meet, from left to right.",
            ),
            y: panel.knob("y", -1.0..=1.0, 0.0, "The same, from top to bottom."),
            out: panel.picture_output("out", "The figure."),
            sample_width: 1.0,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        self.sample_width = setup.standard.sample_width();
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (Picture { y, cb, cr }, out) = (io.stored(self.input), io.picture_out(self.out));
        match (y, cb, cr) {
            (Stored::Samples(y), Stored::Samples(cb), Stored::Samples(cr))
                if out.cb.is_wanted() =>
            {
                self.look(io, [y, cb, cr], [out.y, out.cb, out.cr]);
            }
            (Stored::Samples(y), ..) => {
                self.look(io, [y], [out.y]);
                out.no_chroma();
            }
            (Stored::Steady(gray), ..) => out.set([gray, 0.0, 0.0]),
        }
    }
}

impl Kaleidoscope {
    #[inline(always)]
    fn look<S: Simd, const N: usize>(&self, io: &Io<S>, channels: [&[f32]; N], outs: [Out<S>; N]) {
        let (raster, [across, down]) = (io.span.raster, self.places(io));
        let (width, lines) = (raster.standard.width, raster.standard.field_height());
        let [centre_column, centre_line] = raster.centre();
        let x = Axis { wire: across, scale: 1.0, offsets: &[centre_column] };
        let y = Axis { wire: down, scale: raster.lines_per_row(), offsets: &[centre_line] };
        Bilinear::new(channels, width, lines).read(outs[0].blocks(), [x, y], outs);
    }

    /// Where each sample looks: samples right of the picture's centre, and rows below it.
    #[inline(always)]
    fn places<'a, S: Simd>(&self, io: &Io<'a, S>) -> [Wire<'a, S>; 2] {
        let (span, standard, index) = (io.span, io.span.raster.standard, io.index());
        let (half_width, half_height) = (standard.width as f32 / 2.0, standard.height as f32 / 2.0);
        let left = span.x() as f32 + 0.5 - half_width;
        let (right, up, sine, cosine) = (io.spare(), io.spare(), io.spare(), io.spare());
        compute!(right, |index| (index + left).abs() * self.sample_width);
        up.set(half_height - span.row() as f32 - 0.5);

        // The upright mirror has been folded over. Each further fold halves the wedges that are left.
        let mirrors = io.read(self.mirrors);
        let mirrors = compute!(io.spare(), |mirrors| mirrors.round());
        for wedges in [8.0, 4.0, 2.0, 1.0] {
            compute!([sine, cosine], |mirrors| {
                let (exists, [sine, cosine]) =
                    (mirrors.above(wedges), (0.5 * wedges / mirrors).sine_and_cosine());
                [exists.select(sine, 0.0), exists.select(cosine, 0.0)]
            });
            let (sine, cosine, across, above) =
                (sine.wire(), cosine.wire(), right.wire(), up.wire());
            if !sine.is(0.0) {
                compute!([right, up], knobs(sine, cosine), |across, above| {
                    let twice_beyond =
                        across.mul_add(cosine + cosine, above * (sine * -2.0)).max(0.0);
                    [twice_beyond.mul_add(-cosine, across), twice_beyond.mul_add(sine, above)]
                });
            }
        }

        let (zoom, rotate, x, y) =
            (io.read(self.zoom), io.read(self.rotate), io.read(self.x), io.read(self.y));
        compute!([sine, cosine], |rotate, zoom| {
            let [sine, cosine] = (rotate * (1.0 / 360.0)).sine_and_cosine();
            [sine / zoom, cosine / zoom]
        });
        let (sine, cosine, samples_per_row) =
            (sine.wire(), cosine.wire(), self.sample_width.recip());
        let (across, down, right, up) = (right, up, right.wire(), up.wire());
        compute!([across, down], knobs(sine, cosine, x, y), |right, up| {
            [
                (right * cosine - up * sine)
                    .mul_add(samples_per_row, x * half_width)
                    .mirrored(half_width),
                (y * half_height - up.mul_add(cosine, right * sine)).mirrored(half_height),
            ]
        });
        [across.wire(), down.wire()]
    }
}
