//! A camera pointed at a monitor, whose raster can be bent as on Paik's raster manipulation unit.
//!
//! Each sample works out where on the monitor it is looking, in frame rows and true to aspect, and
//! blends the four nearest samples of the field that is there now. Fields are never mixed.

use std::cell::Cell;
use std::ops::Range;

use crate::modules::kit::*;
use crate::signal::split;

/// A shrunken picture is looked at in up to this many places each way, so that it does not sparkle.
/// It covers that much less of the screen, so the cost stays level.
const MOST_LOOKS: f32 = 4.0;

/// A raster collapses no further than this.
const THINNEST: f32 = 0.001;

pub struct Rescan {
    input: PictureJack,
    zoom: Knob,
    rotate: Knob,
    x: Knob,
    y: Knob,
    width: Knob,
    height: Knob,
    out: PictureOutput,
    sample_width: f32,
}

/// Where a span looks on the monitor.
struct View<'a, S: Simd> {
    /// Samples right of the monitor's centre, and rows below it.
    across: Wire<'a, S>,
    down: Wire<'a, S>,
    /// How many times smaller the picture appears, each way.
    shrink: [Wire<'a, S>; 2],
    /// How much of each sample falls on the monitor.
    cover: Wire<'a, S>,
}

impl Module for Rescan {
    const TYPE: &str = "rescan";
    const SUMMARY: &str =
        "A camera on a monitor: zooms, turns and bends a picture. In a loop it gives feedback.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture on the monitor. Beyond it is black."),
            zoom: panel.knob("zoom", 0.1..=4.0, 1.0, "Magnifies about the picture's centre."),
            rotate: panel.knob_in("°", "rotate", -180.0..=180.0, 0.0, "Turns it clockwise."),
            x: panel.knob("x", -2.0..=2.0, 0.0, "Deflects it. At 1 its centre is the right edge."),
            y: panel.knob("y", -2.0..=2.0, 0.0, "Deflects it. At 1 its centre is the bottom edge."),
            width: panel.knob("width", -2.0..=2.0, 1.0, "Stretches it. Below zero, a mirror."),
            height: panel.knob("height", -2.0..=2.0, 1.0, "Stretches it. Below zero, upside down."),
            out: panel.picture_output("out", "What the camera sees."),
            sample_width: 1.0,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        self.sample_width = setup.standard.sample_width();
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (view, out) = (self.view(io), io.picture_out(self.out));
        let cover = view.cover;
        let Some(first) = (0..io.span.len).find(|&index| cover.sample(index) > 0.0) else {
            return out.set([0.0; 3]);
        };
        let last = (0..io.span.len).rfind(|&index| cover.sample(index) > 0.0).unwrap_or(first);
        let Picture { y, cb, cr } = io.stored(self.input);
        match (y, cb, cr) {
            (Stored::Samples(y), Stored::Samples(cb), Stored::Samples(cr))
                if out.cb.is_wanted() =>
            {
                view.shoot(io, first..last + 1, [y, cb, cr], [out.y, out.cb, out.cr]);
            }
            (Stored::Samples(y), ..) => {
                view.shoot(io, first..last + 1, [y], [out.y]);
                out.no_chroma();
            }
            (Stored::Steady(gray), ..) => {
                compute!(out.y, |cover| cover * gray);
                out.no_chroma();
            }
        }
    }
}

impl Rescan {
    #[inline(always)]
    fn view<'a, S: Simd>(&self, io: &Io<'a, S>) -> View<'a, S> {
        let (zoom, width, height) = (io.read(self.zoom), io.read(self.width), io.read(self.height));
        let (wide, tall) = (reciprocal(io, zoom, width), reciprocal(io, zoom, height));
        let rotate = io.read(self.rotate);
        let sine = compute!(io.spare(), |rotate| (rotate / 360.0).sine());
        let cosine = compute!(io.spare(), |rotate| (rotate / 360.0 + 0.25).sine());

        let (span, standard) = (io.span, io.span.raster.standard);
        let (half_width, half_height) = (standard.width as f32 / 2.0, standard.height as f32 / 2.0);
        let left = (span.x() + span.step / 2.0) as f32 - half_width;
        let row = span.row() as f32 + 0.5 - half_height;
        let (sample_width, samples_per_row) = (self.sample_width, self.sample_width.recip());
        let (index, x, y) = (io.index(), io.read(self.x), io.read(self.y));
        let (across, down) = (io.spare(), io.spare());
        compute!([across, down], |index, x, y, sine, cosine, wide, tall| {
            let right = (index + left - x * half_width) * sample_width;
            let below = row - y * half_height;
            [
                (right * cosine + below * sine) * wide * samples_per_row,
                (below * cosine - right * sine) * tall,
            ]
        });

        let (across, down) = (across.wire(), down.wire());
        let cover = compute!(io.spare(), |across, down, zoom, width, height| {
            let inside_x = (half_width - across.abs()) * (zoom * width).abs().max(THINNEST);
            let inside_y = (half_height - down.abs()) * (zoom * height).abs().max(THINNEST);
            (inside_x + 0.5).clamp(0.0, 1.0) * (inside_y + 0.5).clamp(0.0, 1.0)
        });
        View { across, down, shrink: [wide, tall], cover }
    }
}

#[inline(always)]
fn reciprocal<'a, S: Simd>(io: &Io<'a, S>, zoom: Wire<S>, stretch: Wire<S>) -> Wire<'a, S> {
    compute!(io.spare(), |zoom, stretch| {
        stretch.below(0.0).select(-1.0, 1.0) / (zoom * stretch).abs().max(THINNEST)
    })
}

impl<S: Simd> View<'_, S> {
    /// Resamples `N` channels, over the samples that see the monitor.
    #[inline(always)]
    fn shoot<const N: usize>(
        &self,
        io: &Io<S>,
        visible: Range<usize>,
        channels: [&[f32]; N],
        outs: [Out<S>; N],
    ) {
        let raster = io.span.raster;
        let (width, lines) = (raster.standard.width as f32, raster.standard.field_height() as f32);
        let centre_line = raster.lines_down(raster.standard.height as f32 / 2.0) - 0.5;
        let lines_per_row = (raster.parity.row_step() as f32).recip();
        let sums = outs.map(|_| io.spare());
        let cells = sums.map(Out::samples);
        cells.iter().for_each(|sum| sum.iter().for_each(|cell| cell.set(0.0)));

        let Self { across, down, shrink, cover } = *self;
        let (corner, right, below) = (io.spare(), io.spare(), io.spare());
        let mut looks = 0.0_f32;
        for look_down in offsets(shrink[1].flat()) {
            for look_across in offsets(shrink[0].flat()) {
                compute!([corner, right, below], |across, down| {
                    let x = (across + (look_across + width / 2.0 - 0.5)).clamp(0.0, width - 1.0);
                    let y = down * lines_per_row + (look_down + centre_line);
                    let y = y.clamp(0.0, lines - 1.0);
                    let (column, line) = (x.floor().min(width - 2.0), y.floor().min(lines - 2.0));
                    [line * width + column, x - column, y - line]
                });
                let places = [corner.samples(), right.samples(), below.samples()];
                add_look(channels, raster.standard.width, places, visible.clone(), cells);
                looks += 1.0;
            }
        }
        let share = looks.recip();
        for (out, sum) in outs.into_iter().zip(sums) {
            let sum = sum.wire();
            compute!(out, |sum, cover| sum * cover * share);
        }
    }
}

/// Evenly spaced places within one sample of the camera, measured on the monitor.
#[inline(always)]
fn offsets(shrink: Option<f32>) -> impl Iterator<Item = f32> {
    let extent = shrink.unwrap_or(1.0).abs();
    let count = (extent + 0.25).floor().clamp(1.0, MOST_LOOKS);
    (0..count as usize).map(move |look| ((look as f32 + 0.5) / count - 0.5) * extent)
}

/// Adds the blend of four samples: the index of the upper left one, and the way toward the others.
#[inline(always)]
fn add_look<const N: usize>(
    channels: [&[f32]; N],
    width: usize,
    [corners, rights, belows]: [&[Cell<f32>]; 3],
    visible: Range<usize>,
    sums: [&[Cell<f32>]; N],
) {
    for index in visible {
        let (corner, _) = split(corners[index].get());
        let (right, below) = (rights[index].get(), belows[index].get());
        for (samples, sum) in channels.iter().zip(sums) {
            let (upper, lower) = (&samples[corner..corner + 2], &samples[corner + width..][..2]);
            let upper = upper[0] + (upper[1] - upper[0]) * right;
            let lower = lower[0] + (lower[1] - lower[0]) * right;
            sum[index].set(sum[index].get() + upper + (lower - upper) * below);
        }
    }
}
