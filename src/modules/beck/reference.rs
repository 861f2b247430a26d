//! The reference generator, with the rotation that Beck foresaw but did not build.
//!
//! A reference tells a converter where the beam is. Tell it instead where the beam would be in a
//! shifted, scaled and turned plane, and every figure drawn from it moves as one.

use crate::modules::kit::*;

pub struct Reference {
    x: Knob,
    y: Knob,
    size: Knob,
    stretch: Knob,
    rotation: Knob,
    pivot_x: Knob,
    pivot_y: Knob,
    fits_picture: Toggle,
    repeat: Toggle,
    /// Half the picture's width, in halves of its height.
    aspect: f32,
    ramps: [OutputPair; 2],
    triangles: [OutputPair; 2],
    radius: OutputPair,
    angle: OutputPair,
}

impl Module for Reference {
    const TYPE: &str = "reference";
    const SUMMARY: &str = "References for `position` that shift, scale and turn its whole figure.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            x: panel.knob(
                "x",
                -2.0..=2.0,
                0.0,
                "Shifts the figure. 1 is half the picture's width.",
            ),
            y: panel.knob("y", -2.0..=2.0, 0.0, "Shifts it down. 1 is half the picture's height."),
            size: panel.knob("size", 0.02..=4.0, 1.0, "Enlarges the figure."),
            stretch: panel.knob(
                "stretch",
                0.02..=4.0,
                1.0,
                "Widens the figure before it is turned.",
            ),
            rotation: panel.knob_in(
                "degrees",
                "rotation",
                -360.0..=360.0,
                0.0,
                "Turns it clockwise. A ramp with `amount = 0.5` spins it.",
            ),
            pivot_x: panel.knob(
                "pivot_x",
                -2.0..=2.0,
                0.0,
                "The point that it turns about, from `x`.",
            ),
            pivot_y: panel.knob(
                "pivot_y",
                -2.0..=2.0,
                0.0,
                "The point that it turns about, from `y`.",
            ),
            fits_picture: panel.either(
                "grid",
                &["square", "picture"],
                "±5 V spans the picture's height on both axes, or across it spans the width.",
            ),
            repeat: panel.toggle("repeat", false, "Tiles the plane with what lies within ±5 V."),
            aspect: 1.0,
            ramps: [
                panel.output_pair("h", "A ramp that rises toward the figure's right."),
                panel.output_pair("v", "A ramp that rises toward the figure's bottom."),
            ],
            triangles: [
                panel
                    .output_pair("h_triangle", "+5 V where `h` is 0 V, and −5 V where it is ±5 V."),
                panel
                    .output_pair("v_triangle", "+5 V where `v` is 0 V, and −5 V where it is ±5 V."),
            ],
            radius: panel
                .output_pair("radius", "−5 V at the centre, and +5 V as far out as `h` is."),
            angle: panel
                .output_pair("angle", "One ramp clockwise round the centre: 0 V is straight up."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.draws = true;
        let standard = setup.standard;
        self.aspect = standard.sample_width() * standard.width as f32 / standard.height as f32;
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let [h, v] = self.place(io);
        for (axis, ramp, triangle) in
            [(h, self.ramps[0], self.triangles[0]), (v, self.ramps[1], self.triangles[1])]
        {
            compute!(io.upright(ramp), |axis| (axis * 5.0).level());
            compute!(io.upright(triangle), |axis| (5.0 - axis.abs() * 10.0).level());
            io.invert(ramp);
            io.invert(triangle);
        }
        compute!(io.upright(self.radius), |h, v| ((h * h + v * v).sqrt() * 10.0 - 5.0).level());
        compute!(io.upright(self.angle), |h, v| Lanes::bearing(h, -v) + 0.5);
        io.invert(self.radius);
        io.invert(self.angle);
    }
}

impl Reference {
    /// Where the beam is in the figure's own plane, in which ±1 is ±5 V.
    #[inline(always)]
    fn place<'a, S: Simd>(&self, io: &Io<'a, S>) -> [Wire<'a, S>; 2] {
        // A turn keeps its right angles only if both axes are in one unit: halves of the height.
        let (standard, aspect, index) = (io.span.raster.standard, self.aspect, io.index());
        let step = 2.0 * aspect / standard.width as f32;
        let left = io.span.x() as f32 + 0.5 - standard.width as f32 / 2.0;
        let beam_y = (io.span.row() as f32 + 0.5) * 2.0 / standard.height as f32 - 1.0;

        let (x, y) = (io.read(self.x), io.read(self.y));
        let (pivot_x, pivot_y) = (io.read(self.pivot_x), io.read(self.pivot_y));
        let down = compute!(io.spare(), |y, pivot_y| beam_y - (y + pivot_y));
        let shift = compute!(io.spare(), |x, pivot_x| (x + pivot_x) * aspect);

        let rotation = io.read(self.rotation);
        let (sine, cosine) = (io.spare(), io.spare());
        compute!([sine, cosine], |rotation| (rotation / 360.0).sine_and_cosine());
        let (sine, cosine) = (sine.wire(), cosine.wire());

        let (size, stretch) = (io.read(self.size), io.read(self.stretch));
        let fits_picture = io.read(self.fits_picture);
        let scale = compute!(io.spare(), |size| 1.0 / size);
        let narrowing = compute!(io.spare(), |stretch, fits_picture| 1.0
            / (stretch * fits_picture.blend(1.0, aspect)));

        let (h, v) = (io.spare(), io.spare());
        if sine.is(0.0) {
            // Upright, `v` is flat along a line.
            compute!([h], knobs(shift, cosine, pivot_x, scale, narrowing), |index| {
                [(((index + left) * step - shift) * cosine + pivot_x * aspect)
                    * (scale * narrowing)]
            });
            compute!(v, |down, cosine, pivot_y, scale| (down * cosine + pivot_y) * scale);
        } else {
            compute!([h, v], |index,
                              shift,
                              down,
                              sine,
                              cosine,
                              pivot_x,
                              pivot_y,
                              scale,
                              narrowing| {
                let across = (index + left) * step - shift;
                [
                    (across * cosine + down * sine + pivot_x * aspect) * (scale * narrowing),
                    (down * cosine - across * sine + pivot_y) * scale,
                ]
            });
        }
        let repeat = io.read(self.repeat);
        if !repeat.is(0.0) {
            for out in [h, v] {
                let axis = out.wire();
                compute!(out, |axis, repeat| axis - (axis * 0.5).round() * 2.0 * repeat);
            }
        }
        [h.wire(), v.wire()]
    }
}
