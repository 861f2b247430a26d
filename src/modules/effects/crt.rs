//! A monitor: its two oscillators, which sync can hold only so far, and its phosphor.
//!
//! As a field begins, the oscillators run through it line by line, and each line is drawn on the
//! phosphor from wherever they had got to. The scan lines and the glow are added as it is shown.

use crate::modules::kit::*;
use crate::signal::color::Matrix;
use crate::signal::simd::{Kernel, WIDEST};
use crate::signal::wire::SPAN;
use crate::signal::{Dice, Gaussian, Standard, TICKS_PER_LINE, resident};

/// How far off each oscillator runs at the end of its knob, in cycles a field.
const MOST_ERROR: [f32; 2] = [9.0, 0.06];
/// Sync pulls in this share of that, which is the range of the knob that locks.
const LOCK_RANGE: f32 = 0.15;

/// A whole level of stray signal detunes each oscillator as this much of its knob would, and also
/// moves the start of a line by this share of it.
const DETUNING: [f32; 2] = [0.6, 6.0];
const STRAY_SHIFT: f32 = 0.04;
/// The time constant of the capacitor through which it comes.
const COUPLING_SECONDS: f32 = 0.5;

/// At the top of each knob, in rows at NTSC: the bend of the first line, and how far down it lasts.
const FLAG_ROWS: f32 = 48.0;
const FLAG_DEPTH_ROWS: f32 = 24.0;
const GLOW_ROWS: f32 = 14.0;
const AFTERGLOW_SECONDS: f32 = 1.0;

const BAND_LINES: usize = 8;

pub struct Crt {
    input: PictureJack,
    sync: Jack,
    /// Horizontal, and vertical.
    holds: [Knob; 2],
    flagging: Knob,
    glow: Knob,
    persistence: Knob,
    lines: Knob,
    out: PictureOutput,

    standard: &'static Standard,
    /// None until it is powered up.
    tube: Option<Tube>,
}

struct Tube {
    /// For each line of the screen, the sample and the line of the signal's raster that it begins at.
    origins: Vec<(f32, usize)>,
    /// For the rows of each field: each line's Y, Cb and Cr.
    phosphor: [Vec<f32>; 2],
    glow: Gaussian,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Deflection {
    /// How far behind sync each oscillator is, within half a cycle.
    phases: [f32; 2],
    /// The mean of the stray signal, which the capacitor keeps out.
    bias: f32,
    fields: u32,
}

impl Module for Crt {
    const TYPE: &str = "crt";
    const SUMMARY: &str =
        "A monitor that can tear and roll, with the glow and lag of its phosphor.";
    type Memory = Deflection;

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            sync: panel.voltage("sync", "A stray signal or picture. Its changes bend the lines, and shake the lock."),
            holds: [
                ("h_hold", "It locks within ±0.15. Further off, the picture tears into slanting bands."),
                ("v_hold", "It locks within ±0.15. Further off, the picture rolls: upward, above zero."),
            ]
            .map(|(name, help)| panel.knob(name, -1.0..=1.0, 0.0, help)),
            flagging: panel.knob("flagging", -1.0..=1.0, 0.0, "Bends the top of the picture to the left or the right."),
            glow: panel.knob("glow", 0.0..=1.0, 0.0, "Light that spreads in the glass."),
            persistence: panel.knob("persistence", 0.0..=1.0, 0.0, "Trails. They fade to a third in a quarter of a second at 0.5, and in a second at 1."),
            lines: panel.knob("lines", 0.0..=1.0, 0.0, "Darkens the gaps between about 120 scan lines."),
            out: panel.picture_output("out", "The screen."),
            standard: Standard::NTSC,
            tube: None,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        setup.read(self.persistence, Reading::Stored);
        setup.read(self.sync, Reading::PerField);
        for knob in [self.holds[0], self.holds[1], self.flagging] {
            setup.read(knob, Reading::PerField);
        }
        self.standard = setup.standard;
        setup.needs.every_span = false;
        let samples = 3 * self.standard.width * self.standard.height;
        setup.needs.bytes = samples * size_of::<f32>() + Gaussian::bytes(self.standard);
    }

    fn power_up(&mut self) {
        let (standard, lines) = (self.standard, self.standard.field_height());
        let phosphor = [0, 1].map(|field| {
            let len =
                if field < standard.fields_per_frame() { 3 * standard.width * lines } else { 0 };
            resident(len + SPAN, 0.0)
        });
        self.tube = Some(Tube {
            origins: resident(lines, (0.0, 0)),
            phosphor,
            glow: Gaussian::new(standard),
        });
    }

    fn inherit(&mut self, old: &mut Self) {
        if let (Some(tube), Some(old)) = (&mut self.tube, &mut old.tube) {
            std::mem::swap(tube, old);
        }
    }

    fn begin_field(&mut self, field: &FieldIo, deflection: &mut Deflection) {
        let Some(mut tube) = self.tube.take() else { return };
        self.deflect(field, deflection, &mut tube.origins);

        let (standard, line_len) = (self.standard, 3 * self.standard.width);
        let (picture, persistence) = (field.stored(self.input), field.stored(self.persistence).y);
        let phosphor =
            &mut tube.phosphor[field.raster.parity.first_row()][..line_len * tube.origins.len()];
        field.parallel.for_chunks(phosphor, BAND_LINES * line_len, |first, band| {
            let (first_line, origins) = (first / line_len, &tube.origins[..]);
            field.parallel.level.run(Draw {
                standard,
                picture,
                persistence,
                origins,
                first_line,
                band,
            });
        });
        if field.flat(self.glow) != Some(0.0) {
            let [y, cb, cr] = [0, 1, 2].map(|n| Stored::Samples(&phosphor[n * standard.width..]));
            let deviations = Gaussian::deviations(standard, [GLOW_ROWS; 2]);
            tube.glow.blur(field.parallel, Picture { y, cb, cr }, line_len, deviations);
        }
        self.tube = Some(tube);
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, _: &mut Deflection) {
        let (span, out, width) = (io.span, io.picture_out(self.out), self.standard.width);
        let Some(tube) = &self.tube else { return out.set([0.0; 3]) };
        let (lines, gap) = (io.read(self.lines), self.gap(span.picture_row()));
        let lit = compute!(io.spare(), |lines| 1.0 - lines * gap);
        let phosphor = &tube.phosphor[span.raster.parity.first_row()];
        for (channel, out) in [out.y, out.cb, out.cr].into_iter().enumerate() {
            let seen = out.view(
                span,
                &phosphor[(3 * span.picture_line() + channel) * width + span.column()..],
            );
            compute!([out], knobs(lit), |seen| [seen * lit]);
        }

        let glow = io.read(self.glow);
        if glow.is(0.0) {
            return;
        }
        let halo = io.spare_picture();
        tube.glow.show(span, halo);
        let (Picture { y, cb, cr }, Picture { y: halo_y, cb: halo_cb, cr: halo_cr }) =
            (out.wires(), halo.wires());
        // The halo fills what is left below white, so that highlights are not clipped.
        compute!([out.y, out.cb, out.cr], |glow, y, cb, cr, halo_y, halo_cb, halo_cr| {
            let (share, washed) = (glow * (1.0 - y).unit(), 1.0 - glow * halo_y.unit());
            [y + halo_y * share, cb * washed + halo_cb * share, cr * washed + halo_cr * share]
        });
    }
}

impl Crt {
    /// Runs both oscillators through a field. At each line sync corrects them as far as it can, which
    /// is all the way if they are close enough.
    fn deflect(&self, field: &FieldIo, deflection: &mut Deflection, origins: &mut [(f32, usize)]) {
        let (raster, standard) = (field.raster, self.standard);
        let (per_line, line_samples) =
            ((raster.lines as f32).recip(), standard.line_samples as f32);
        let rows = standard.rows_per_ntsc_row();
        let (dice, coupling) = (
            Dice::default().branch(deflection.fields),
            raster.line_seconds() as f32 / COUPLING_SECONDS,
        );
        if deflection.fields == 0 {
            deflection.bias = field.tick(self.sync, 0);
        }
        deflection.fields = deflection.fields.wrapping_add(1).max(1);

        for line in 0..raster.lines {
            let tick = line * TICKS_PER_LINE;
            // A stray picture is not in step with the monitor, so each sync pulse meets another part of it.
            let met = tick + (dice.even(line as u32 / 8) * TICKS_PER_LINE as f32) as usize;
            let stray = field.tick(self.sync, met) - deflection.bias;
            deflection.bias += stray * coupling;
            for (axis, phase) in deflection.phases.iter_mut().enumerate() {
                let step = MOST_ERROR[axis] * per_line;
                *phase += (field.tick(self.holds[axis], tick) + stray * DETUNING[axis]) * step;
                *phase -= phase.round();
                *phase -= phase.clamp(-LOCK_RANGE * step, LOCK_RANGE * step);
            }

            let Some(line) = line.checked_sub(raster.picture_top).filter(|&it| it < origins.len())
            else {
                continue;
            };
            let [across, down] = deflection.phases;
            let depth = (line * raster.parity.row_step() + raster.parity.first_row()) as f32
                / (FLAG_DEPTH_ROWS * rows);
            let flag = field.tick(self.flagging, tick) * (-depth).exp() * FLAG_ROWS * rows
                / standard.sample_width();
            let sample = (across + stray * STRAY_SHIFT) * line_samples - flag;
            let rolled = line as isize + (down * raster.lines as f32).round() as isize;
            origins[line] = (sample, rolled.rem_euclid(raster.lines as isize) as usize);
        }
    }

    /// How much of a row lies between scan lines. Both fields see the same, so that they do not flicker.
    #[inline(always)]
    fn gap(&self, row: usize) -> f32 {
        let pairs = (2.0 * self.standard.rows_per_ntsc_row()).round().max(2.0) as usize;
        (row / 2 % pairs >= pairs.div_ceil(2)).into()
    }
}

/// Draws a band of lines on the phosphor.
struct Draw<'a> {
    standard: &'a Standard,
    picture: Picture<Stored<'a>>,
    persistence: Stored<'a>,
    origins: &'a [(f32, usize)],
    first_line: usize,
    band: &'a mut [f32],
}

impl Kernel for Draw<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { standard, picture, persistence, origins, first_line, band } = self;
        let (width, matrix) = (standard.width, standard.matrix());
        let halvings =
            -std::f32::consts::LOG2_E * standard.frame_seconds() as f32 / AFTERGLOW_SECONDS;
        let mut swept = [[0.0; Standard::MOST_WIDTH + WIDEST]; 3];
        for (phosphor, line) in band.chunks_mut(3 * width).zip(first_line..) {
            let (sample, source) = origins[line];
            for (swept, channel) in swept.iter_mut().zip([picture.y, picture.cb, picture.cr]) {
                sweep(standard, channel, (sample.floor() as isize, source), &mut swept[..=width]);
            }
            let share = sample - sample.floor();
            for column in (0..width).step_by(S::F32_LANES) {
                let (mut new, mut old) =
                    ([Lanes::splat(simd, 0.0); 3], [Lanes::splat(simd, 0.0); 3]);
                for n in 0..3 {
                    let (left, right) = (
                        Lanes::load(simd, &swept[n][column..]),
                        Lanes::load(simd, &swept[n][column + 1..]),
                    );
                    (new[n], old[n]) = (
                        left + (right - left) * share,
                        Lanes::load(simd, &phosphor[n * width + column..]),
                    );
                }
                if persistence.steady() != Some(0.0) {
                    let knob = persistence.lanes(simd, line * width + column);
                    let kept = (halvings / (knob * knob)).max(-60.0).exp2();
                    new = with_afterglow(matrix, new, old, kept);
                }
                for (n, new) in new.into_iter().enumerate() {
                    new.store(&mut phosphor[n * width + column..]);
                }
            }
        }
    }
}

/// Fills a line of the screen with the signal from one place in its raster on, blanking included.
#[inline(always)]
fn sweep(
    standard: &Standard,
    channel: Stored,
    (sample, line): (isize, usize),
    mut swept: &mut [f32],
) {
    let mut sample = sample.rem_euclid(standard.line_samples as isize) as usize;
    while !swept.is_empty() {
        let is_picture = sample < standard.width && line < standard.field_height();
        let end = if is_picture { standard.width } else { standard.line_samples };
        let part;
        (part, swept) = swept.split_at_mut(swept.len().min(end - sample));
        if is_picture {
            channel.copy_to(line * standard.width + sample, part)
        } else {
            part.fill(0.0)
        }
        sample = end % standard.line_samples;
    }
}

/// Each primary shows the brighter of the beam and what is `kept` of its last light.
#[inline(always)]
fn with_afterglow<S: Simd>(
    matrix: Matrix,
    new: [Lanes<S>; 3],
    old: [Lanes<S>; 3],
    kept: Lanes<S>,
) -> [Lanes<S>; 3] {
    let mut excess = matrix.decode(old);
    for (excess, new) in excess.iter_mut().zip(matrix.decode(new)) {
        *excess = (*excess * kept - new.max(0.0)).max(0.0);
    }
    let [y, cb, cr] = matrix.encode(excess);
    [new[0] + y, new[1] + cb, new[2] + cr]
}
