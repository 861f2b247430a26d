//! The Panasonic special effects generator: three buses, and a mix, wipe or key between two.
//!
//! Buses A and B go through the effect. `cut` replaces that with the preview bus, and the
//! superimposed picture is added last.

use super::bars::Pattern;
use crate::modules::kit::*;

const BUTTONS: [&str; 6] = ["1", "2", "3", "4", "5", "6"];
const GENLOCK: usize = 3;
const BARS: usize = 4;

/// Positions of `effect`.
const MIX: usize = 0;
const WIPE: usize = 1;
const INTERNAL_KEY: usize = 2;

const WIPES: [&str; 6] = ["left", "top", "top_left", "top_right", "bottom_left", "bottom_right"];

/// For each wipe, which way its edges travel across and down the picture, if it has them.
const TRAVEL: [[Option<f32>; 2]; 6] = [
    [Some(1.0), None],
    [None, Some(1.0)],
    [Some(1.0), Some(1.0)],
    [Some(-1.0), Some(1.0)],
    [Some(1.0), Some(-1.0)],
    [Some(-1.0), Some(-1.0)],
];

pub struct Seg {
    inputs: [PictureJack; 6],
    bars: Toggle,
    /// A, B and preview.
    buses: [Selector; 3],
    effect: Selector,
    lever: Knob,
    split: Toggle,
    lever_b: Knob,
    wipe: Selector,
    key: Jack,
    clip: Knob,
    cut: Toggle,
    sup: PictureJack,
    superimpose: Toggle,
    out: PictureOutput,
    preview: PictureOutput,
    /// Drawn only if a bus can get to it.
    pattern: Option<Pattern>,
}

impl Module for Seg {
    const TYPE: &str = "seg";
    const SUMMARY: &str = "The special effects generator: mixes, wipes or keys between two buses.";
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        let inputs = [
            ("in1", "A picture for the buses."),
            ("in2", "A picture for the buses."),
            ("in3", "A picture for the buses."),
            ("in4", "The genlock input."),
            ("in5", "Takes the place of the colour bars when `bars` is off."),
            ("in6", "Takes the place of black."),
        ]
        .map(|(name, help)| panel.picture(name, help));
        panel.normal(inputs[GENLOCK], "in.a");
        Self {
            inputs,
            bars: panel.toggle("bars", true, "Button 5 gives colour bars, and not `in5`."),
            buses: [
                panel.selector("bus_a", &BUTTONS, 0, "An input: 4 is genlock, 5 bars and 6 black."),
                panel.selector("bus_b", &BUTTONS, 1, "The same for bus B."),
                panel.selector("bus_preview", &BUTTONS, 2, "The same for the preview bus."),
            ],
            effect: panel.selector(
                "effect",
                &["mix", "wipe", "int", "ext"],
                MIX,
                "How A and B combine. `int` is keyed by bus B, and `ext` by `key`.",
            ),
            lever: panel.knob("lever", 0.0..=1.0, 0.0, "Mixes or wipes from A to B."),
            split: panel.toggle("split", false, "Parts the lever, so that `lever_b` moves alone."),
            lever_b: panel.knob(
                "lever_b",
                0.0..=1.0,
                0.0,
                "When split: B's gain in a mix, and how far a wipe has come up or down.",
            ),
            wipe: panel.selector("wipe", &WIPES, 0, "The side or corner from which B comes in."),
            key: panel.monochrome("key", "The external key's clip signal."),
            clip: panel.knob(
                "clip",
                0.0..=1.0,
                0.5,
                "A key shows A above this level, and B below.",
            ),
            cut: panel.toggle("cut", false, "Shows the preview bus in place of the effect."),
            sup: panel.picture("sup", "A picture to superimpose, such as a title."),
            superimpose: panel.toggle("superimpose", false, "Adds `sup` to the output."),
            out: panel.picture_output("out", "The program."),
            preview: panel.picture_output("preview", "The preview bus."),
            pattern: None,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.needs.draws = true;
        let has_bars = self.buses.iter().any(|&bus| setup.may_be(bus, BARS));
        self.pattern = has_bars.then(|| Pattern::named("smpte", setup.standard));
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let [a, b, preview] = self.select(io);
        io.picture_out(self.preview).copy(preview);

        let ([gain_a, gain_b], cut) = (self.gains(io, b.y), io.read(self.cut));
        let (share_a, share_b) = (io.spare(), io.spare());
        compute!([share_a, share_b], |gain_a, gain_b, cut| {
            [gain_a * (1.0 - cut), gain_b * (1.0 - cut)]
        });
        let out = io.picture_out(self.out);
        out.set([0.0; 3]);
        add(out, a, share_a.wire());
        add(out, b, share_b.wire());
        add(out, preview, cut);
        add(out, io.picture(self.sup), io.read(self.superimpose));
    }
}

impl Seg {
    /// What is on each bus.
    #[inline(always)]
    fn select<'a, S: Simd>(&self, io: &Io<'a, S>) -> [Picture<Wire<'a, S>>; 3] {
        let buttons = self.buses.map(|bus| io.position(bus));
        let mut pictures = buttons.map(|button| io.picture(self.inputs[button]));
        if let Some(pattern) = &self.pattern
            && buttons.contains(&BARS)
        {
            let (fifth, shows_bars) = (io.spare_picture(), io.read(self.bars));
            let video = io.picture(self.inputs[BARS]);
            pattern.render(io, fifth);
            for (out, video) in [(fifth.y, video.y), (fifth.cb, video.cb), (fifth.cr, video.cr)] {
                let bars = out.wire();
                compute!(out, |shows_bars, video, bars| shows_bars.blend(video, bars));
            }
            for (picture, button) in pictures.iter_mut().zip(buttons) {
                if button == BARS {
                    *picture = fifth.wires();
                }
            }
        }
        pictures
    }

    /// How much of A and of B the effect lets through.
    #[inline(always)]
    fn gains<'a, S: Simd>(&self, io: &Io<'a, S>, bus_b: Wire<'a, S>) -> [Wire<'a, S>; 2] {
        let (lever, split, lever_b) =
            (io.read(self.lever), io.read(self.split), io.read(self.lever_b));
        let lever_b = compute!(io.spare(), |split, lever, lever_b| split.blend(lever, lever_b));
        let (fading, gain_b) = match io.position(self.effect) {
            MIX => (lever, lever_b),
            WIPE => {
                let insert = self.insert(io, lever, lever_b);
                (insert, insert)
            }
            effect => {
                let signal = if effect == INTERNAL_KEY { bus_b } else { io.read(self.key) };
                let (clip, excess, out) = (io.read(self.clip), io.spare(), io.spare());
                compute!(excess, |signal, clip| signal - clip);
                let above = edge::compare(out, excess, 0.0);
                let below = compute!(out, |above| 1.0 - above);
                (below, below)
            }
        };
        [compute!(io.spare(), |fading| 1.0 - fading), gain_b]
    }

    /// The part of the picture that a wipe has uncovered, given how far each edge has come.
    #[inline(always)]
    fn insert<'a, S: Simd>(&self, io: &Io<'a, S>, across: Wire<S>, down: Wire<S>) -> Wire<'a, S> {
        let (span, standard) = (io.span, io.span.raster.standard);
        let (out, excess, plane) = (io.spare(), io.spare(), io.spare());
        let [horizontal, vertical] = TRAVEL[io.position(self.wipe)];
        let mut insert = out.set(1.0);
        if let Some(direction) = horizontal {
            let (index, width) = (io.index(), standard.width as f32);
            let (from_centre, step) = (span.x() as f32 + 0.5 - width / 2.0, direction / width);
            compute!(excess, |across, index| across - 0.5 - (index + from_centre) * step);
            insert = edge::compare(out, excess, 0.0);
        }
        if let Some(direction) = vertical {
            let height = standard.height as f32;
            let from_centre = (span.row() as f32 + 0.5 - height / 2.0) * direction / height;
            compute!(excess, |down| down - 0.5 - from_centre);
            let rows = edge::compare(plane, excess, height.recip());
            insert = compute!(out, |insert, rows| insert * rows);
        }
        insert
    }
}

/// Adds a share of a picture to what has been written to `out` so far.
#[inline(always)]
fn add<S: Simd>(out: Picture<Out<S>>, input: Picture<Wire<S>>, share: Wire<S>) {
    for (out, input) in [(out.y, input.y), (out.cb, input.cb), (out.cr, input.cr)] {
        if !share.is(0.0) && !input.is(0.0) {
            let sum = out.wire();
            compute!(out, |sum, input, share| sum + input * share);
        }
    }
}
