//! The texture and colour sections: each region is given a colour, and laid over those after it.

use crate::modules::kit::*;
use crate::signal::simd::Lanes;

pub struct Paint {
    coats: [Coat; 8],
    background: PictureJack,
    out: PictureOutput,
}

struct Coat {
    region: Jack,
    hue: Knob,
    saturation: Knob,
    brightness: Knob,
    texture: Jack,
    has_texture: bool,
    depth: Knob,
}

impl Module for Paint {
    const TYPE: &str = "paint";
    const SUMMARY: &str = "Colours and textures up to eight regions. The first lies on top.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            coats: std::array::from_fn(|index| Coat::new(panel, index + 1)),
            background: panel.picture("background", "Shows where there is no region."),
            out: panel.picture_output("out", "The painted picture."),
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        for coat in &mut self.coats {
            coat.has_texture = setup.is_patched(coat.texture);
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (out, color, spare) = (io.picture_out(self.out), io.spare_picture(), io.spare());
        out.copy(io.picture(self.background));
        for coat in self.coats.iter().rev() {
            let region = io.read(coat.region);
            if region.is(0.0) {
                continue;
            }
            let (Picture { y, cb, cr }, light) = (coat.color(io, color), coat.light(io, spare));
            let Picture { y: y_under, cb: cb_under, cr: cr_under } = out.wires();
            compute!(
                [out.y, out.cb, out.cr],
                |region, light, y, cb, cr, y_under, cb_under, cr_under| {
                    let cover = region.clamp(0.0, 1.0);
                    let (over, under) = (cover * light, 1.0 - cover);
                    [
                        y * over + y_under * under,
                        cb * over + cb_under * under,
                        cr * over + cr_under * under,
                    ]
                }
            );
        }
    }
}

impl Coat {
    fn new(panel: &mut Panel, n: usize) -> Self {
        Self {
            region: panel.monochrome(format!("in{n}"), "A region: white or +5 V is inside."),
            hue: panel.knob_in(
                "degrees",
                format!("hue{n}"),
                -360.0..=360.0,
                0.0,
                "Red is 0, green 120 and blue 240 or −120.",
            ),
            saturation: panel.knob(format!("saturation{n}"), 0.0..=1.0, 1.0, "From gray to pure."),
            brightness: panel.knob(
                format!("brightness{n}"),
                0.0..=1.0,
                1.0,
                "The level of the strongest primary.",
            ),
            texture: panel.monochrome(format!("texture{n}"), "Shades the region where it is dark."),
            has_texture: false,
            depth: panel.knob(
                format!("depth{n}"),
                0.0..=1.0,
                1.0,
                "How deeply the texture shades.",
            ),
        }
    }

    /// The colour at full brightness. It is mixed from primaries, so that it is always legal.
    #[inline(always)]
    fn color<'a, S: Simd>(&self, io: &Io<S>, out: Picture<Out<'a, S>>) -> Picture<Wire<'a, S>> {
        let (hue, saturation) = (io.read(self.hue), io.read(self.saturation));
        let matrix = io.span.raster.standard.matrix();
        compute!([out.y, out.cb, out.cr], |hue, saturation| {
            matrix.encode([
                primary(hue, saturation),
                primary(hue - 120.0, saturation),
                primary(hue - 240.0, saturation),
            ])
        });
        out.wires()
    }

    #[inline(always)]
    fn light<'a, S: Simd>(&self, io: &Io<'a, S>, out: Out<'a, S>) -> Wire<'a, S> {
        let brightness = io.read(self.brightness);
        if !self.has_texture {
            return brightness;
        }
        let (texture, depth) = (io.read(self.texture), io.read(self.depth));
        compute!(out, |brightness, texture, depth| {
            brightness * depth.blend(1.0, texture.clamp(0.0, 1.0))
        })
    }
}

/// A primary is full within 60° of its own hue, and gone by 120°.
#[inline(always)]
fn primary<S: Simd>(degrees_off: Lanes<S>, saturation: Lanes<S>) -> Lanes<S> {
    let nearness = (degrees_off * (1.0 / 360.0) + 0.25).triangle();
    saturation.blend(1.0, (nearness * 1.5 + 0.5).clamp(0.0, 1.0))
}
