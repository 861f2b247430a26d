//! A delay line for video, which each sample may tap at a different place.
//!
//! It delays by whole frames, so every field comes back on its own rows, and in its own turn.

use super::video_memory::VideoMemory;
use crate::modules::kit::*;
use crate::signal::Parity;

pub struct Delay {
    input: PictureJack,
    memory: VideoMemory,
    time: Knob,
    freeze: Toggle,
    smooth: Toggle,
    out: PictureOutput,
    is_frozen: bool,
}

impl Module for Delay {
    const TYPE: &str = "delay";
    const SUMMARY: &str =
        "Shows the past. A ramp on `time` is a slit-scan, and a picture on it displaces time.";
    const HOLDS_WORK: bool = true;
    type Memory = ();

    fn new(panel: &mut Panel) -> Self {
        Self {
            input: panel.picture("in", "The picture."),
            memory: VideoMemory::new(
                panel,
                "The longest delay. A second takes 21 MB at NTSC, and 124 MB at 1080i.",
            ),
            time: panel.knob(
                "time",
                0.0..=1.0,
                0.5,
                "The delay, as a share of `length`, to the nearest frame.",
            ),
            freeze: panel.toggle(
                "freeze",
                false,
                "Stops recording. `time` then moves through what is held.",
            ),
            smooth: panel.toggle(
                "smooth",
                false,
                "Blends the two nearest frames, which takes the steps out of a slit-scan.",
            ),
            out: panel.picture_output("out", "The delayed picture."),
            is_frozen: false,
        }
    }

    fn set_up(&mut self, setup: &mut Setup) {
        setup.read(self.input, Reading::Stored);
        setup.read(self.freeze, Reading::PerField);
        self.memory.set_up(setup);
    }

    fn expect_stores(&mut self, bytes: usize) {
        self.memory.expect_stores(bytes);
    }

    fn power_up(&mut self) {
        self.memory.power_up();
    }

    fn inherit_stores(&mut self, old: &mut Self) {
        self.memory.ring.take_over(&mut old.memory.ring);
        self.is_frozen = old.is_frozen;
    }

    fn begin_field(&mut self, field: &FieldIo, (): &mut ()) {
        // Recording goes on with the parity that it was due to have, or the past would be on the wrong rows.
        let parity = field.raster.parity;
        let is_out_of_turn = parity != Parity::Whole && self.memory.ring.parity(0) == Some(parity);
        self.is_frozen = field.is_on(self.freeze) || self.is_frozen && is_out_of_turn;
        if !self.is_frozen {
            self.memory.ring.record(field.parallel, field.raster, field.stored(self.input));
        }
    }

    #[inline(always)]
    fn render<S: Simd>(&self, io: &Io<S>, (): &mut ()) {
        let (time, length, smooth) =
            (io.read(self.time), io.read(self.memory.length), io.read(self.smooth));
        let per_second = io.span.raster.standard.frame_seconds().recip() as f32;
        let frames = compute!(io.spare(), |time, length, smooth| {
            let frames = time * length * per_second;
            smooth.above(0.5).select(frames, frames.round())
        });
        let (later, out) =
            (compute!(io.spare(), |frames| frames.floor()), io.picture_out(self.out));
        self.show(io, later, out);

        let share = compute!(io.spare(), |frames, later| frames - later);
        if smooth.is(0.0) || share.is(0.0) {
            return;
        }
        let earlier = io.spare_picture();
        self.show(io, compute!(io.spare(), |later| later + 1.0), earlier);
        for (out, earlier) in [(out.y, earlier.y), (out.cb, earlier.cb), (out.cr, earlier.cr)] {
            let (later, earlier) = (out.wire(), earlier.wire());
            compute!(out, |share, later, earlier| share.blend(later, earlier));
        }
    }
}

impl Delay {
    /// Shows the picture of so many whole frames ago. The present one is passed as it came.
    #[inline(always)]
    fn show<S: Simd>(&self, io: &Io<S>, frames: Wire<S>, out: Picture<Out<S>>) {
        let (live, per_frame) =
            (io.picture(self.input), io.span.raster.standard.fields_per_frame() as f32);
        if frames.is(0.0) && !self.is_frozen {
            return out.copy(live);
        }
        self.memory.ring.show(io.span, compute!(io.spare(), |frames| frames * per_frame), out);
        if frames.is_flat() || self.is_frozen {
            return;
        }
        let present = blocks_where!(out.y.blocks(), |frames| frames.below(0.5));
        for (out, live) in [(out.y, live.y), (out.cb, live.cb), (out.cr, live.cr)] {
            let past = out.wire();
            compute!([out] in present, |frames, live, past| [frames.below(0.5).select(live, past)]);
        }
    }
}
