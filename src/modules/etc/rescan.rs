//! A camera pointed at a monitor, whose raster can be bent as on Paik's raster manipulation unit.
//!
//! Each sample works out where on the monitor it is looking, in frame rows and true to aspect, and
//! blends the four nearest samples of the field that is there now. Fields are never mixed.

use crate::modules::kit::*;
use crate::signal::{Axis, Bilinear, MOST_LOOKS};

/// A raster collapses no further than this.
const THINNEST: f32 = 0.001;

/// Positions of `edges`.
const BLACK: usize = 0;
const WRAP: usize = 1;

/// A tiled picture fills the screen however small it is, so each further look costs a whole one.
const MOST_TILED_LOOKS: usize = 2;

pub struct Rescan {
    input: PictureJack,
    zoom: Knob,
    rotate: Knob,
    x: Knob,
    y: Knob,
    width: Knob,
    height: Knob,
    edges: Selector,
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
    most_looks: usize,
    /// The blocks that lie wholly on the monitor, and those that its edge passes through.
    inside: Blocks,
    edge: Blocks,
    /// In the latter, how much of each sample falls on the monitor.
    cover: Wire<'a, S>,
}

impl Module for Rescan {
    const TYPE: &str = "rescan";
    const SUMMARY: &str =
        "A camera on a monitor: zooms, turns and bends a picture. In a loop it gives feedback.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture on the monitor."),
            zoom: panel.knob("zoom", 0.1..=4.0, 1.0, "Magnifies about the picture's centre."),
            rotate: panel.knob_in("°", "rotate", -180.0..=180.0, 0.0, "Turns it clockwise."),
            x: panel.knob("x", -2.0..=2.0, 0.0, "Deflects it. At 1 its centre is the right edge."),
            y: panel.knob("y", -2.0..=2.0, 0.0, "Deflects it. At 1 its centre is the bottom edge."),
            width: panel.knob("width", -2.0..=2.0, 1.0, "Stretches it. Below zero, a mirror."),
            height: panel.knob("height", -2.0..=2.0, 1.0, "Stretches it. Below zero, upside down."),
            edges: panel.selector(
                "edges",
                &["black", "wrap", "mirror"],
                BLACK,
                "Beyond the picture lies black, or copies of it, repeated or mirrored.",
            ),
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
        if (view.inside | view.edge).is_empty() {
            return out.set([0.0; 3]);
        }
        let Picture { y, cb, cr } = io.stored(self.input);
        match (y, cb, cr) {
            (Stored::Samples(y), Stored::Samples(cb), Stored::Samples(cr))
                if out.cb.is_wanted() =>
            {
                view.shoot(io, [y, cb, cr], [out.y, out.cb, out.cr]);
            }
            (Stored::Samples(y), ..) => {
                view.shoot(io, [y], [out.y]);
                out.no_chroma();
            }
            (Stored::Steady(gray), ..) => {
                out.y.set_in(view.inside | view.edge, gray);
                view.frame(out.y, 1.0);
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
        let (sine, cosine) = (io.spare(), io.spare());
        compute!([sine, cosine], |rotate| (rotate / 360.0).sine_and_cosine());
        let (sine, cosine) = (sine.wire(), cosine.wire());

        let (span, standard) = (io.span, io.span.raster.standard);
        let (half_width, half_height) = (standard.width as f32 / 2.0, standard.height as f32 / 2.0);
        let left = (span.x() + span.step / 2.0) as f32 - half_width;
        let row = span.row() as f32 + 0.5 - half_height;
        let (sample_width, samples_per_row) = (self.sample_width, self.sample_width.recip());
        let (index, x, y) = (io.index(), io.read(self.x), io.read(self.y));
        let (across, down) = (io.spare(), io.spare());
        if sine.is(0.0) {
            // Upright, each line of the camera follows one height on the monitor, and `down` is flat.
            compute!([across], knobs(x, cosine, wide), |index| {
                [(index + left - x * half_width) * sample_width * cosine * wide * samples_per_row]
            });
            compute!(down, |y, cosine, tall| (row - y * half_height) * cosine * tall);
        } else {
            compute!([across, down], knobs(x, y, sine, cosine, wide, tall), |index| {
                let right = (index + left - x * half_width) * sample_width;
                let below = row - y * half_height;
                [
                    (right * cosine + below * sine) * wide * samples_per_row,
                    (below * cosine - right * sine) * tall,
                ]
            });
        }

        let edges = io.position(self.edges);
        for (out, half) in [(across, half_width), (down, half_height)] {
            let place = out.wire();
            match edges {
                BLACK => {}
                WRAP => _ = compute!(out, |place| place.wrapped(half)),
                _ => _ = compute!(out, |place| place.mirrored(half)),
            }
        }

        let (across, down) = (across.wire(), down.wire());
        let mut view = View {
            across,
            down,
            shrink: [wide, tall],
            most_looks: MOST_LOOKS,
            inside: Blocks::NONE,
            edge: Blocks::NONE,
            cover: index,
        };
        if edges != BLACK {
            return View {
                inside: Blocks::covering(span.len),
                most_looks: MOST_TILED_LOOKS,
                ..view
            };
        }
        // A block that the span ends in counts as an edge, so that no result depends on the rest of it.
        let (filled, mut unsure) = (Blocks::filled(span.len), Blocks::covering(span.len));
        let last = unsure - filled;
        if let (Some(wide), Some(tall)) = (wide.flat(), tall.flat()) {
            // One sample of the camera covers this much of the monitor. Further from an edge, it is clear.
            let (wide, tall) = (wide.abs(), tall.abs());
            if down.flat().is_some_and(|down| down.abs() > half_height + tall) {
                return view;
            }
            unsure = blocks_where!(unsure, |across, down| {
                (across.abs() - (half_width - wide))
                    .max(down.abs() - (half_height - tall))
                    .above(0.0)
            }) | last;
        }
        let cover = io.spare();
        compute!([cover] in unsure, knobs(zoom, width, height), |across, down| {
            let inside_x = (half_width - across.abs()) * (zoom * width).abs().max(THINNEST);
            let inside_y = (half_height - down.abs()) * (zoom * height).abs().max(THINNEST);
            [(inside_x + 0.5).unit() * (inside_y + 0.5).unit()]
        });
        let cover = cover.wire();
        view.edge = blocks_where!(unsure, |cover| cover.above(0.0)) | last;
        View { inside: Blocks::covering(span.len) - unsure, cover, ..view }
    }
}

#[inline(always)]
fn reciprocal<'a, S: Simd>(io: &Io<'a, S>, zoom: Wire<S>, stretch: Wire<S>) -> Wire<'a, S> {
    compute!(io.spare(), |zoom, stretch| {
        stretch.below(0.0).select(-1.0, 1.0) / (zoom * stretch).abs().max(THINNEST)
    })
}

impl<S: Simd> View<'_, S> {
    /// Resamples `N` channels, over the blocks that see the monitor.
    #[inline(always)]
    fn shoot<const N: usize>(&self, io: &Io<S>, channels: [&[f32]; N], outs: [Out<S>; N]) {
        let raster = io.span.raster;
        let (width, lines) = (raster.standard.width, raster.standard.field_height());
        let monitor = Bilinear::new(channels, width, lines);
        let [centre_column, centre_line] = raster.centre();
        let Self { across, down, shrink, .. } = *self;
        let columns = Looks::new(shrink[0].flat(), self.most_looks, centre_column);
        let rows = Looks::new(shrink[1].flat(), self.most_looks, centre_line);
        let x = Axis { wire: across, scale: 1.0, offsets: columns.offsets() };
        let y = Axis { wire: down, scale: raster.lines_per_row(), offsets: rows.offsets() };
        monitor.read(self.inside | self.edge, [x, y], outs);
        for out in outs {
            self.frame(out, (columns.count * rows.count).recip());
        }
    }

    /// Scales what was seen by `share`, fades it at the monitor's edge, and blacks out the rest.
    #[inline(always)]
    fn frame(&self, out: Out<S>, share: f32) {
        let (seen, cover) = (out.wire().varying(), self.cover);
        compute!([out] in self.inside.all_if(share != 1.0), |seen| [seen * share]);
        compute!([out] in self.edge, |seen, cover| [seen * cover * share]);
        out.set_in(out.blocks() - self.inside - self.edge, 0.0);
    }
}

/// Evenly spaced places within one sample of the camera, measured on the monitor. A shrunken picture
/// is looked at in several, so that it does not sparkle. It covers that much less of the screen,
/// so the cost stays level.
#[derive(Clone, Copy)]
struct Looks {
    count: f32,
    offsets: [f32; MOST_LOOKS],
}

impl Looks {
    #[inline(always)]
    fn new(shrink: Option<f32>, most: usize, centre: f32) -> Self {
        let extent = shrink.unwrap_or(1.0).abs();
        let count = (extent + 0.25).floor().clamp(1.0, most as f32);
        Self {
            count,
            offsets: std::array::from_fn(|look| {
                ((look as f32 + 0.5) / count - 0.5) * extent + centre
            }),
        }
    }

    #[inline(always)]
    fn offsets(&self) -> &[f32] {
        &self.offsets[..self.count as usize]
    }
}
