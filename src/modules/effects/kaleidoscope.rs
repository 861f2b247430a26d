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
        let centre_column = [width as f32 / 2.0 - 0.5];
        let centre_line = [raster.lines_down(raster.standard.height as f32 / 2.0) - 0.5];
        let lines_per_row = (raster.parity.row_step() as f32).recip();
        let x = Axis { wire: across, scale: 1.0, offsets: &centre_column };
        let y = Axis { wire: down, scale: lines_per_row, offsets: &centre_line };
        Bilinear::new(channels, width, lines).read(outs[0].blocks(), [x, y], outs);
    }

    /// Where each sample looks: samples right of the picture's centre, and rows below it.
    #[inline(always)]
    fn places<'a, S: Simd>(&self, io: &Io<'a, S>) -> [Wire<'a, S>; 2] {
        let (span, standard, index) = (io.span, io.span.raster.standard, io.index());
        let (half_width, half_height) = (standard.width as f32 / 2.0, standard.height as f32 / 2.0);
        let (left, up) =
            (span.x() as f32 + 0.5 - half_width, half_height - span.row() as f32 - 0.5);
        let (sample_width, samples_per_row) = (self.sample_width, self.sample_width.recip());

        let (mirrors, zoom, rotate) =
            (io.read(self.mirrors), io.read(self.zoom), io.read(self.rotate));
        let mirrors = compute!(io.spare(), |mirrors| mirrors.round());
        let sector = compute!(io.spare(), |mirrors| 1.0 / mirrors);
        let shrink = compute!(io.spare(), |zoom| 1.0 / zoom);
        let (turns, radius) = (io.spare(), io.spare());
        compute!([turns, radius], knobs(mirrors, sector, shrink, rotate), |index| {
            let right = (index + left) * sample_width;
            let turns = Lanes::bearing(right, right.all(up));
            let folded = (turns - (turns * mirrors).round() * sector).abs();
            [folded - rotate * (1.0 / 360.0), right.mul_add(right, up * up).sqrt() * shrink]
        });

        let (across, down, x, y) = (turns, radius, io.read(self.x), io.read(self.y));
        let (turns, radius) = (turns.wire(), radius.wire());
        compute!([across, down], knobs(x, y), |turns, radius| {
            let [sine, cosine] = turns.sine_and_cosine();
            [
                (radius * sine * samples_per_row + x * half_width).mirrored(half_width),
                (y * half_height - radius * cosine).mirrored(half_height),
            ]
        });
        [across.wire(), down.wire()]
    }
}
