//! The seconds of video that `delay` and `sampler` keep, and the `length` knob that sizes them.

use crate::fault::Fault;
use crate::modules::kit::*;
use crate::signal::{FieldRing, Standard};

const MOST_SECONDS: f32 = 10.0;

/// What one may take of a patch's memory. Its input's store needs some of the rest.
const MOST_OWN_BYTES: usize = MOST_BYTES - (48 << 20);

pub struct VideoMemory {
    pub length: Knob,
    pub ring: FieldRing,
    standard: &'static Standard,
    fields: usize,
    inherited_fields: usize,
}

impl VideoMemory {
    pub fn new(panel: &mut Panel, help: &'static str) -> Self {
        let length = panel.knob_in("s", "length", 0.0..=MOST_SECONDS, 2.0, help);
        panel.sizes_memory(length);
        let (ring, standard) = (FieldRing::default(), Standard::NTSC);
        Self { length, ring, standard, fields: 0, inherited_fields: 0 }
    }

    /// The fields in the nearest whole number of frames.
    pub fn fields_in(&self, seconds: f32) -> usize {
        let frames = (f64::from(seconds) / self.standard.frame_seconds()).round();
        frames as usize * self.standard.fields_per_frame()
    }

    pub fn set_up(&mut self, setup: &mut Setup) {
        self.standard = setup.standard;
        let seconds = setup.reach(self.length, MOST_SECONDS);
        // The frame that is being recorded comes on top.
        self.fields = self.fields_in(seconds) + self.standard.fields_per_frame();
        setup.needs.bytes = self.fields * FieldRing::field_bytes(self.standard);
        if setup.needs.bytes > MOST_OWN_BYTES {
            let frame_bytes =
                FieldRing::field_bytes(self.standard) * self.standard.fields_per_frame();
            let longest = (MOST_OWN_BYTES / frame_bytes - 1) as f64 * self.standard.frame_seconds();
            let longest = (longest * 10.0).floor() / 10.0;
            let cable =
                if setup.is_cabled(self.length) { ", which its cable can reach," } else { "" };
            let cause = format!(
                "a `length` of {seconds} s{cable} needs {} MiB at {}, and one module may take {} MiB",
                setup.needs.bytes.div_ceil(1 << 20),
                self.standard.name,
                MOST_OWN_BYTES >> 20
            );
            setup.refuse(Fault::new(
                cause,
                format!("keep it to {longest:.1} s or less, or use a smaller standard"),
            ));
        }
    }

    pub fn expect_stores(&mut self, bytes: usize) {
        self.inherited_fields = bytes / FieldRing::field_bytes(self.standard);
    }

    pub fn power_up(&mut self) {
        self.ring = FieldRing::new(self.standard, self.fields, self.inherited_fields);
    }
}
