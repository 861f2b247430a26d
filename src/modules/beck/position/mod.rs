//! The voltage-to-position converter.
//!
//! On each axis a comparator holds a voltage against a reference that follows the scan, which
//! divides the picture into two planes. A monostable fired by that edge makes a line instead, and
//! gates combine the two axes. Voltages that move with the scan bend the edges into contours.
//! The switches act in the vertical interval, so that none tears a field.

mod turned;

use self::turned::{Grid, Turned};
use crate::modules::kit::*;

/// The time that NTSC takes over the picture's width. Line widths are in proportion elsewhere.
const WIDTH_MICROSECONDS: f32 = 720.0 / 13.5;

const MOST_LINES: usize = 4;

pub struct Position {
    h: Axis,
    v: Axis,
    grid: Grid,
    and: OutputPair,
    or: OutputPair,
    xor: OutputPair,
    h_out: OutputPair,
    v_out: OutputPair,
}

struct Axis {
    place: Knob,
    reference: Selector,
    has_cable: bool,
    line: Toggle,
    width: Knob,
    single_edge: Toggle,
    /// The switches as the vertical interval left them.
    is_line: bool,
    is_single: bool,
}

/// The horizontal monostable, along one line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Monostable {
    /// Samples from the start of the span to the end of the pulse.
    remaining: f32,
    last_excess: f32,
}

impl Module for Position {
    const TYPE: &str = "position";
    const SUMMARY: &str =
        "Turns two voltages into planes, lines and a point. Its switches act between fields.";
    type Memory = Monostable;

    fn new(panel: &mut Panel) -> Self {
        let x = panel.knob("x", -1.0..=1.0, 0.0, "From the left edge to the right.");
        let y = panel.knob("y", -1.0..=1.0, 0.0, "From the top edge to the bottom.");
        let h_width =
            panel.knob_in("µs", "h_width", 0.5..=20.0, 0.5, "An upright line's width, at NTSC.");
        let lines = 1.0..=MOST_LINES as f32;
        let v_width =
            panel.knob_in("field lines", "v_width", lines, 3.0, "A level line's thickness.");
        Self {
            h: Axis::new(panel, 'h', x, h_width),
            v: Axis::new(panel, 'v', y, v_width),
            grid: Grid::default(),
            and: panel.output_pair("and", "High where both are. Line AND line is a point."),
            or: panel.output_pair("or", "High where either is."),
            xor: panel.output_pair("xor", "High where only one is."),
            h_out: panel.output_pair("h", "The plane right of x, or the upright line."),
            v_out: panel.output_pair("v", "The plane below y, or the level line."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.draws = true;
        setup.needs.reads_under_span = true;
        self.h.has_cable = setup.is_cabled(self.h.reference);
        self.v.has_cable = setup.is_cabled(self.v.reference);
        for axis in [&self.h, &self.v] {
            setup.read(axis.line, Reading::PerField);
            setup.read(axis.single_edge, Reading::PerField);
            if axis.has_cable {
                setup.read(axis.reference, Reading::Stored);
            }
        }
        // A level line begins where the plane was different a line or more above.
        if setup.may_be(self.v.line, 1) {
            setup.read(self.v.place, Reading::Stored);
        }
        // So does an upright one, once it is turned.
        if self.h.has_cable && setup.may_be(self.h.line, 1) {
            setup.read(self.h.place, Reading::Stored);
        }
        self.grid = Grid::new(setup.standard);
    }

    fn begin_field(&mut self, field: &FieldIo, _: &mut Monostable) {
        for axis in [&mut self.h, &mut self.v] {
            (axis.is_line, axis.is_single) =
                (field.is_on(axis.line), field.is_on(axis.single_edge));
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, monostable: &mut Monostable) {
        let is_wanted = |pair| io.upright(pair).is_wanted();
        let is_gated = is_wanted(self.and) | is_wanted(self.or) | is_wanted(self.xor);
        // Each axis is drawn straight on its own output, and not at all if nothing needs it.
        let [h_out, v_out] = [self.h_out, self.v_out]
            .map(|pair| if is_wanted(pair) || !is_gated { io.upright(pair) } else { io.spare() });
        if h_out.is_wanted() {
            h_out.copy(self.horizontal(io, monostable, h_out));
        }
        if v_out.is_wanted() {
            v_out.copy(self.vertical(io, v_out));
        }
        let (h, v) = (h_out.wire(), v_out.wire());
        // Above and below a box the answer is flat, which saves work in all that it keys.
        let h_and = if v.is(0.0) { v } else { h };
        compute!(io.upright(self.and), |h_and, v| h_and * v);
        compute!(io.upright(self.or), |h, v| h + v - h * v);
        compute!(io.upright(self.xor), |h, v| h + v - h * v * 2.0);
        for pair in [self.and, self.or, self.xor, self.h_out, self.v_out] {
            io.invert(pair);
        }
    }
}

impl Position {
    #[inline(always)]
    fn horizontal<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        monostable: &mut Monostable,
        out: Out<'a, S>,
    ) -> Wire<'a, S> {
        let (excess, index) = (io.spare(), io.index());
        let width = io.span.raster.standard.width as f32;
        let (left, step) = (io.span.x() as f32 + 0.5 - width / 2.0, 2.0 / width);
        let ramp = Scaled { wire: index, scale: step, offset: left * step };
        self.h.excess(io, ramp, 0, excess);

        if !self.h.is_line {
            return self.h.compare(io, excess, 0.0, 0, out).wire();
        }
        self.fire(io, excess.wire(), monostable, out);
        let microsecond = width / WIDTH_MICROSECONDS * self.grid.pitch[0];
        self.h.widen(io, self.grid, [1.0, 0.0], microsecond, out)
    }

    /// Draws a pulse from each edge of the plane.
    #[inline(always)]
    fn fire<S: Simd>(&self, io: &Io<S>, excess: Wire<S>, monostable: &mut Monostable, out: Out<S>) {
        if io.span.has_left_edge() {
            *monostable = Monostable {
                remaining: 0.0,
                last_excess: 2.0 * excess.sample(0) - excess.sample(1),
            };
        }
        let samples_per_microsecond = io.span.raster.standard.width as f32 / WIDTH_MICROSECONDS;
        let width = io.read(self.h.width);
        out.set(0.0);
        let mut end = monostable.remaining;
        edge::pulse(out, 0.0, end);
        for crossing in edge::crossings(excess, io.span.len, 0.0, &mut monostable.last_excess) {
            if crossing.rising || !self.h.is_single {
                let start = crossing.index as f32 + 0.5 - crossing.early;
                let stop = start + width.sample(crossing.index) * samples_per_microsecond;
                edge::pulse(out, start.max(end), stop);
                end = end.max(stop);
            }
        }
        monostable.remaining = (end - io.span.len as f32).max(0.0);
    }

    #[inline(always)]
    fn vertical<'a, S: Simd>(&self, io: &Io<'a, S>, out: Out<'a, S>) -> Wire<'a, S> {
        let excess = io.spare();
        let plane = self.plane_above(io, 0, if self.v.is_line { io.spare() } else { out }, excess);
        if !self.v.is_line {
            return plane.wire();
        }

        // The pulse is on if the plane turned on within the last `width` lines.
        let width = io.read(self.v.width);
        let lines = if width.is_flat() { width.sample(0).ceil() as usize } else { MOST_LINES };
        let (mut above, mut on, mut off) = ([plane; MOST_LINES], plane.on, plane.off);
        for (up, above) in above.iter_mut().enumerate().take(lines) {
            *above = self.plane_above(io, up + 1, io.spare(), excess);
            (on, off) = (on & above.on, off & above.off);
        }
        out.set(0.0);
        let changed = out.blocks() - on - off;
        if !changed.is_empty() {
            out.set_in(out.blocks(), 0.0);
            let (line, mut after) = (out.wire(), plane.wire_in(changed));
            for (up, above) in above.iter().enumerate().take(lines) {
                let before = above.wire_in(changed);
                compute!([out] in changed, |line, before, after, width| {
                    let change = after - before;
                    let fired = if self.v.is_single { change.max(0.0) } else { change.abs() };
                    [(line + fired * (width - up as f32).clamp(0.0, 1.0)).min(1.0)]
                });
                after = before;
            }
        }
        self.v.widen(io, self.grid, [0.0, 1.0], self.grid.pitch[1], out)
    }

    /// The vertical plane as it was some lines up in this field.
    #[inline(always)]
    fn plane_above<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        lines: usize,
        out: Out<'a, S>,
        excess: Out<S>,
    ) -> edge::Key<'a, S> {
        let raster = io.span.raster;
        let row = io.span.row() as f32 - (lines * raster.parity.row_step()) as f32;
        let step = 2.0 / raster.standard.height as f32;
        let ramp = (row + 0.5) * step - 1.0;
        if let Some(is_inside) = self.v.side_of_row(io, ramp, step, lines) {
            out.set(is_inside.into());
            return edge::Key::written(out);
        }
        self.v.excess(
            io,
            Scaled { wire: excess.set(0.0), scale: 0.0, offset: ramp },
            lines,
            excess,
        );
        self.v.compare(io, excess, step, lines, out)
    }
}

impl Axis {
    fn new(panel: &mut Panel, axis: char, place: Knob, width: Knob) -> Self {
        Self {
            place,
            reference: panel.selector_or_cable(
                format!("{axis}_reference"),
                &["edge", "center"],
                "Sweeps from edge to edge, or opens from the centre. On a cable, ±5 V spans −1 to 1.",
            ),
            has_cable: false,
            line: panel.either(format!("{axis}_shape"), &["plane", "line"], "The region, or a line at its edge."),
            width,
            single_edge: panel.either(
                format!("{axis}_edge"),
                &["dual", "single"],
                "Draws a line at both edges of a region, or only where it begins.",
            ),
            is_line: false,
            is_single: false,
        }
    }

    /// Gives the line in `out` its full width wherever a cable has turned it.
    #[inline(always)]
    fn widen<'a, S: Simd>(
        &self,
        io: &Io<S>,
        grid: Grid,
        axis: [f32; 2],
        width_unit: f32,
        out: Out<'a, S>,
    ) -> Wire<'a, S> {
        if self.has_cable && io.span.is_active() {
            let (reference, place) = (io.stored(self.reference).y, io.stored(self.place).y);
            let turned =
                Turned { reference, place, axis, single_edge: self.is_single, width_unit, grid };
            turned.widen(io, (self.reference, self.place), io.read(self.width), out);
        }
        out.wire()
    }

    /// How far the reference is past the voltage. `ramp` runs from −1 to 1 across the picture.
    #[inline(always)]
    fn excess<S: Simd>(&self, io: &Io<S>, ramp: Scaled<S>, lines_up: usize, out: Out<S>) {
        let place = io.read_above(self.place, lines_up);
        if self.has_cable {
            let reference = io.read_above(self.reference, lines_up);
            compute!(out, |reference, place| reference.volts() * 0.2 - place);
        } else if io.position(self.reference) == 0 {
            compute!(out, |ramp, place| ramp - place);
        } else {
            compute!(out, |ramp, place| (place + 1.0) * 0.5 - ramp.abs());
        }
    }

    /// Whether a span is inside the plane of a built-in reference, if it is far from the edge.
    /// Most are, and the voltage's extent shows it for less than comparing does.
    #[inline(always)]
    fn side_of_row<S: Simd>(
        &self,
        io: &Io<S>,
        ramp: f32,
        rise: f32,
        lines_up: usize,
    ) -> Option<bool> {
        let place = io.read_above(self.place, lines_up);
        if self.has_cable || place.is_flat() || !io.span.is_active() {
            return None;
        }
        let [low, high] = place.extent(Blocks::covering(io.span.len));
        let (least, most) = match io.position(self.reference) {
            0 => (ramp - high, ramp - low),
            _ => ((low + 1.0) * 0.5 - ramp.abs(), (high + 1.0) * 0.5 - ramp.abs()),
        };
        // The comparator carries a slope on past each end of the span, by at most this much.
        let last = io.span.len - 1;
        let slopes = [(0, 1), (last, last - 1)]
            .map(|(end, next)| (place.sample(end) - place.sample(next)).abs());
        let margin = rise + slopes[0].max(slopes[1]);
        (least > margin || most < -margin).then_some(least > 0.0)
    }

    /// The plane where `excess` is above zero. `rise` is that of the built-in reference in a row.
    #[inline(always)]
    fn compare<'a, S: Simd>(
        &self,
        io: &Io<S>,
        excess: Out<S>,
        rise: f32,
        lines_up: usize,
        out: Out<'a, S>,
    ) -> edge::Key<'a, S> {
        if !self.has_cable {
            return edge::Key::compare(out, excess, rise);
        }
        // A cable may lean any way.
        let lines = [-1, 0, 1].map(|down| io.read_below(self.reference, down - lines_up as isize));
        edge::Key::slanted(out, excess, lines, 2.0 / io.span.raster.parity.row_step() as f32)
    }
}
