//! The outlining circuitry. It takes the picture's derivative along the line and down the field,
//! and a threshold turns each into logic: Hanson's HLD and VLD. Their OR is an outline in every
//! direction, and slow shading, which defeats a plain clip level, makes none.

use super::differentiator::{self, LONGEST, Window};
use crate::modules::kit::*;

const EDGES: &[&str] = &["off", "leading", "trailing", "both"];
const OFF: usize = 0;
const BOTH: usize = 3;

const MOST_GAP_LINES: usize = 8;

/// The synchronous chopper, in cycles per nanosecond.
const CHOP: f32 = 2.8e-3;

pub struct Outliner {
    input: Jack,
    threshold: Knob,
    horizontal: Selector,
    vertical: Selector,
    rc: Toggle,
    may_use_rc: bool,
    delay: Knob,
    one_shot: Toggle,
    width: Knob,
    correction: Toggle,
    may_fire: bool,
    gap: Knob,
    gap_lines: Knob,
    chop: Toggle,
    field: Selector,
    blanking: Knob,
    samples_per_nanosecond: f32,
    out: Output,
    h_derivative: Output,
    v_derivative: Output,
}

/// The horizontal circuits, along one line. Times are in samples from the start of the span.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Line {
    charge: f32,
    last_excess: f32,
    pulse_end: f32,
    /// When the one-shot can fire again.
    ready: f32,
}

impl Module for Outliner {
    const TYPE: &str = "outliner";
    const SUMMARY: &str = "Draws the edges in a picture as white lines.";
    type Memory = Line;

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.monochrome("in", "The picture. It passes while both directions are off."),
            threshold: panel.knob("threshold", 0.0..=1.0, 0.1, "The least change that is an edge."),
            horizontal: panel.selector(
                "horizontal",
                EDGES,
                BOTH,
                "The edges to find along the line. A leading edge goes from dark to light.",
            ),
            vertical: panel.selector("vertical", EDGES, BOTH, "The edges to find down the field."),
            rc: panel.either("differentiator", &["delay", "rc"], "The horizontal differentiator."),
            may_use_rc: false,
            delay: panel.knob_in(
                "ns",
                "delay",
                20.0..=1000.0,
                160.0,
                "The delay line's round trip, or the RC time constant.",
            ),
            one_shot: panel.toggle("one_shot", false, "Gives every upright line the same width."),
            width: panel.knob_in("ns", "width", 50.0..=LONGEST, 200.0, "The one-shot's pulse."),
            correction: panel.toggle(
                "correction",
                false,
                "Outlines a thin line once, not on both sides. It uses the one-shot.",
            ),
            may_fire: false,
            gap: panel.knob_in(
                "ns",
                "gap",
                50.0..=LONGEST,
                700.0,
                "The widest upright line that is corrected.",
            ),
            gap_lines: panel.knob_in(
                "field lines",
                "gap_lines",
                0.0..=MOST_GAP_LINES as f32,
                4.0,
                "The thickest level line that is corrected.",
            ),
            chop: panel.toggle(
                "chop",
                false,
                "Chops the level lines into two staggered lines of dots, at 2.8 MHz.",
            ),
            field: panel.selector(
                "field",
                &["both", "odd", "even"],
                0,
                "The fields that show level lines. One alone halves their thickness.",
            ),
            blanking: panel.knob(
                "blanking",
                0.0..=0.2,
                0.0,
                "Hides this share of the picture on each side, for a tape with a black border.",
            ),
            samples_per_nanosecond: 0.0,
            out: panel.output("out", Signal::Monochrome, "The outline."),
            h_derivative: panel.output(
                "h_derivative",
                Signal::Voltage,
                "Before the threshold: +5 V for a step from black to white along the line.",
            ),
            v_derivative: panel.output(
                "v_derivative",
                Signal::Voltage,
                "The same, down the field.",
            ),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        setup.needs.reads_under_span = true;
        self.samples_per_nanosecond = (setup.standard.sample_rate() * 1e-9) as f32;
        // A circuit with memory keeps running while a cable switches it in and out.
        self.may_use_rc = setup.may_be(self.rc, 1);
        self.may_fire = setup.may_be(self.one_shot, 1) || setup.may_be(self.correction, 1);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, line: &mut Line) {
        let (out, h_out, v_out) =
            (io.out(self.out), io.out(self.h_derivative), io.out(self.v_derivative));
        if !io.span.is_active() {
            out.set(0.0);
            h_out.set(level::GROUND);
            v_out.set(level::GROUND);
            return;
        }
        let (picture, above) = (io.read(self.input), io.read_above(self.input, 1));
        if io.span.has_left_edge() {
            *line = Line { charge: picture.sample(0), ..Line::zeroed() };
        }
        let mut window = Window::BLACK;
        window.fill(io, io.stored(self.input).y, 0);
        let across = self.differentiate(io, &window, line);
        compute!(h_out, |across| (across * 5.0).level());
        compute!(v_out, |picture, above| ((picture - above) * 5.0).level());

        if io.position(self.horizontal) == OFF && io.position(self.vertical) == OFF {
            out.copy(picture);
        } else {
            let (hld, vld) = (self.hld(io, across, line), self.vld(io, &mut window));
            compute!(out, |hld, vld| hld.max(vld));
            self.blank(io, out);
        }
    }
}

impl Outliner {
    #[inline(always)]
    fn differentiate<'a, S: Simd>(
        &self,
        io: &Io<'a, S>,
        window: &Window,
        line: &mut Line,
    ) -> Wire<'a, S> {
        let (out, delay, use_rc) = (io.spare(), io.read(self.delay), io.read(self.rc));
        let delay = compute!(out, |delay| delay * self.samples_per_nanosecond);
        if !self.may_use_rc {
            return differentiator::delay_line(io, window, delay);
        }
        let rc = differentiator::rc(io, io.read(self.input), delay, &mut line.charge);
        if use_rc.is(1.0) {
            return rc;
        }
        let delay_line = differentiator::delay_line(io, window, delay);
        compute!(out, |use_rc, delay_line, rc| use_rc.blend(delay_line, rc))
    }

    /// The horizontal logical derivative, which is the upright part of the outline.
    #[inline(always)]
    fn hld<'a, S: Simd>(&self, io: &Io<'a, S>, across: Wire<S>, line: &mut Line) -> Wire<'a, S> {
        let (out, excess, threshold) = (io.spare(), io.spare(), io.read(self.threshold));
        let [up, down] = sides(io.position(self.horizontal));
        compute!([excess], knobs(threshold), |across| [
            (across * up).max(across * down) - threshold
        ]);
        if !self.may_fire {
            return edge::compare(out, excess, 0.0);
        }
        let pulses = self.fire(io, excess.wire(), line);
        let (one_shot, correction) = (io.read(self.one_shot), io.read(self.correction));
        if one_shot.is(1.0) || correction.is(1.0) {
            return pulses;
        }
        let plain = edge::compare(out, excess, 0.0);
        compute!(out, |plain, pulses, one_shot, correction| one_shot
            .max(correction)
            .blend(plain, pulses))
    }

    /// The one-shot. With correction it stays deaf until the far side of a thin line has passed.
    #[inline(always)]
    fn fire<'a, S: Simd>(&self, io: &Io<'a, S>, excess: Wire<S>, line: &mut Line) -> Wire<'a, S> {
        let (out, len) = (io.spare(), io.span.len);
        let (width, gap, correction) =
            (io.read(self.width), io.read(self.gap), io.read(self.correction));
        out.set(0.0);
        edge::pulse(out, 0.0, line.pulse_end);
        for crossing in edge::crossings(excess, len, 0.0, &mut line.last_excess) {
            let (index, start) = (crossing.index, crossing.index as f32 + 0.5 - crossing.early);
            if crossing.rising && start >= line.ready {
                let deaf = width.sample(index).max(gap.sample(index) * correction.sample(index));
                line.pulse_end = start + width.sample(index) * self.samples_per_nanosecond;
                line.ready = start + deaf * self.samples_per_nanosecond;
                edge::pulse(out, start.max(0.0), line.pulse_end);
            }
        }
        line.pulse_end -= len as f32;
        line.ready -= len as f32;
        out.wire()
    }

    /// The vertical logical derivative, which is the level part of the outline.
    #[inline(always)]
    fn vld<'a, S: Simd>(&self, io: &Io<'a, S>, window: &mut Window) -> Wire<'a, S> {
        let (out, scratch) = (io.spare(), io.spare());
        let (field, is_odd) = (io.position(self.field), io.span.raster.number.is_multiple_of(2));
        if field == 1 && !is_odd || field == 2 && is_odd {
            return out.set(0.0);
        }
        let (vld, chop) = (self.level_edges(io, window, 0, [out, scratch]), io.read(self.chop));
        if chop.is(0.0) {
            return vld;
        }

        // Lines take the two phases by turns, so that each stops the holes in the one above. A sharp
        // edge is on one line only, and so is held for a second.
        window.fill(io, io.stored(self.input).y, 1);
        let held = self.level_edges(io, window, 1, [io.spare(), scratch]);
        let (index, cycles) = (io.index(), CHOP / self.samples_per_nanosecond);
        let first = io.span.x() as f32 * cycles + (io.span.picture_line() % 2) as f32 * 0.5;
        compute!(scratch, |index| ((index + 0.5) * cycles + first).triangle());
        let dots = edge::compare(io.spare(), scratch, 0.0);
        compute!(out, |vld, held, dots, chop| chop.blend(vld, vld.max(held) * dots))
    }

    /// The level edges so many lines up, which is the line that `window` must hold.
    #[inline(always)]
    fn level_edges<'a, S: Simd>(
        &self,
        io: &Io<S>,
        window: &Window,
        lines_up: usize,
        [out, excess]: [Out<'a, S>; 2],
    ) -> Wire<'a, S> {
        let ([up, down], threshold) = (sides(io.position(self.vertical)), io.read(self.threshold));
        let (here, above) =
            (io.read_above(self.input, lines_up), io.read_above(self.input, lines_up + 1));
        compute!([excess], knobs(threshold), |here, above| {
            [((here - above) * up).max((here - above) * down) - threshold]
        });
        let (edges, correction) = (edge::compare(out, excess, 0.0), io.read(self.correction));
        if correction.is(0.0) {
            return edges;
        }
        let doubled = self.doubled(io, window, lines_up, excess);
        compute!(out, |edges, doubled, correction| edges * (1.0 - doubled * correction))
    }

    /// Where a level edge would only double a line that is drawn already.
    #[inline(always)]
    fn doubled<'a, S: Simd>(
        &self,
        io: &Io<S>,
        window: &Window,
        lines_up: usize,
        out: Out<'a, S>,
    ) -> Wire<'a, S> {
        let (threshold, gap_lines) = (io.read(self.threshold), io.read(self.gap_lines));
        let mut doubled = out.set(0.0);

        // Within a thin slanting line, whose left side the one-shot has drawn.
        if io.position(self.horizontal) != OFF {
            let gap = (io.read(self.gap).sample(0) * self.samples_per_nanosecond) as isize;
            let [left, here, right] = [gap, 0, -gap].map(|samples| window.delayed(io, samples));
            doubled = compute!(out, |left, here, right, threshold| {
                let contrast = (here - left.max(right)).max(left.min(right) - here);
                contrast.above(threshold).select(1.0, 0.0)
            });
        }

        // Just below another edge. Each pass looks at two lines.
        let [up, down] = sides(io.position(self.vertical));
        let most = gap_lines.flat().map_or(MOST_GAP_LINES, |gap| gap.ceil() as usize);
        let mut low = io.read_above(self.input, lines_up + 1);
        for lines in (0..most).step_by(2) {
            let middle = io.read_above(self.input, lines_up + lines + 2);
            let high = io.read_above(self.input, lines_up + lines + 3);
            doubled = compute!(out, |doubled, low, middle, high, threshold, gap_lines| {
                let (near, far, left) = (low - middle, middle - high, gap_lines - lines as f32);
                let far = (far * up).max(far * down).above(threshold).select(left - 1.0, 0.0);
                let within = (near * up).max(near * down).above(threshold).select(left, far);
                doubled.max(within.min(1.0))
            });
            low = high;
        }
        doubled
    }

    /// Logical blanking.
    #[inline(always)]
    fn blank<S: Simd>(&self, io: &Io<S>, out: Out<S>) {
        let (outline, blanking, index) = (out.wire(), io.read(self.blanking), io.index());
        if blanking.is(0.0) {
            return;
        }
        let standard = io.span.raster.standard;
        let (left, per_sample) = (io.span.x() as f32 + 0.5, (standard.width as f32).recip());
        let down = (io.span.row() as f32 + 0.5) / standard.height as f32;
        compute!(out, |outline, blanking, index| {
            let off_centre = ((index + left) * per_sample - 0.5).abs().max((down - 0.5).abs());
            off_centre.above(0.5 - blanking).select(0.0, outline)
        });
    }
}

/// What a switch of Table 2 multiplies a derivative by, for each of its two comparators.
#[inline(always)]
fn sides(position: usize) -> [f32; 2] {
    [[0.0, 0.0], [1.0, 0.0], [0.0, -1.0], [1.0, -1.0]][position]
}
