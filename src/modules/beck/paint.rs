//! The texture and colour sections: each region is given a colour, and laid over those after it.

use crate::modules::kit::*;
use crate::signal::color::primaries;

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
        // From the top down, the blocks that each coat fills, and those that it only partly covers.
        let (mut bare, mut shares) = (Blocks::covering(io.span.len), [[Blocks::NONE; 2]; 8]);
        let mut is_flat = true;
        for (coat, share) in self.coats.iter().zip(&mut shares) {
            let region = io.read(coat.region);
            is_flat &= region.is_flat() | bare.is_empty();
            let [inside, outside] = match region.flat() {
                Some(level) => [bare.all_if(level >= 1.0), bare.all_if(level <= 0.0)],
                None if bare.is_empty() => break,
                None => Blocks::beyond(region, [0.0, 1.0], io.span.len),
            };
            (*share, bare) = ([bare & inside, bare - inside - outside], bare - inside);
        }

        let background = io.picture(self.background);
        if is_flat {
            out.copy(background);
        } else {
            out.copy_in(bare, background);
        }
        for (coat, [solid, mixed]) in self.coats.iter().zip(shares).rev() {
            if (solid | mixed).is_empty() {
                continue;
            }
            let Picture { y, cb, cr } = coat.color(io, solid | mixed, color);
            let (region, light) = (io.read(coat.region), coat.light(io, solid | mixed, spare));
            if is_flat & mixed.is_empty() {
                compute!([out.y, out.cb, out.cr], |light, y, cb, cr| [
                    y * light,
                    cb * light,
                    cr * light
                ]);
                continue;
            }
            let Picture { y: y_under, cb: cb_under, cr: cr_under } = out.wires();
            compute!(
                [out.y, out.cb, out.cr] for mixed,
                |region, light, y, cb, cr, y_under, cb_under, cr_under| {
                    let cover = region.unit();
                    let (over, under) = (cover * light, 1.0 - cover);
                    [
                        y * over + y_under * under,
                        cb * over + cb_under * under,
                        cr * over + cr_under * under,
                    ]
                }
            );
            if !solid.is_empty() {
                compute!([out.y, out.cb, out.cr] in solid, |light, y, cb, cr| [y * light, cb * light, cr * light]);
            }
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
    fn color<'a, S: Simd>(
        &self,
        io: &Io<S>,
        blocks: Blocks,
        out: Picture<Out<'a, S>>,
    ) -> Picture<Wire<'a, S>> {
        let (hue, saturation) = (io.read(self.hue), io.read(self.saturation));
        let matrix = io.span.raster.standard.matrix();
        compute!([out.y, out.cb, out.cr] for blocks, |hue, saturation| {
            let [y, cb, cr] = matrix.encode(primaries(hue));
            [(y - 1.0) * saturation + 1.0, cb * saturation, cr * saturation]
        });
        out.wires()
    }

    #[inline(always)]
    fn light<'a, S: Simd>(&self, io: &Io<'a, S>, blocks: Blocks, out: Out<'a, S>) -> Wire<'a, S> {
        let brightness = io.read(self.brightness);
        if !self.has_texture {
            return brightness;
        }
        let (texture, depth) = (io.read(self.texture), io.read(self.depth));
        compute!([out] for blocks, |brightness, texture, depth| {
            [brightness * depth.blend(1.0, texture.unit())]
        });
        out.wire()
    }
}
