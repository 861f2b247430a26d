//! Reads back what is being played, with none of Owego's code.

use std::fs;

use crate::guest::{command, load_vivid, loop_back};

/// The source shows 100% colour bars, and the monitor is black until it is played to.
pub fn set_up_cards() {
    load_vivid("n_devs=2");
    command("v4l2-ctl -d 0 -c test_pattern=1,osd_text_mode=2");
    command("v4l2-ctl -d 2 -c test_pattern=5");
    loop_back(2);
}

pub struct Monitor {
    width: usize,
    /// Rows in a buffer, which at 1080i is one field.
    rows: usize,
}

/// UYVY.
pub struct Picture {
    pub bytes: Vec<u8>,
    width: usize,
}

impl Monitor {
    /// `settings` are `v4l2-ctl`'s for the input, and its norm or timings.
    pub fn new(settings: &str, width: usize, rows: usize) -> Self {
        command(&format!("v4l2-ctl -d 2 {settings} --set-fmt-video pixelformat=UYVY"));
        Self { width, rows }
    }

    pub fn analog(norm: &str) -> Self {
        Self::new(&format!("-i 2 -s {norm}"), 720, if norm == "ntsc" { 480 } else { 576 })
    }

    pub fn grab(&self, count: usize) -> Vec<Picture> {
        command(&format!(
            "v4l2-ctl -d 2 --stream-mmap --stream-count {count} --stream-to /run/grab"
        ));
        let (bytes, size) = (fs::read("/run/grab").unwrap(), self.width * 2 * self.rows);
        assert_eq!(bytes.len(), count * size);
        bytes
            .chunks(size)
            .map(|bytes| Picture { bytes: bytes.to_vec(), width: self.width })
            .collect()
    }

    /// Whether eight upright bars have these values of Y, Cb and Cr, at the top and the foot.
    pub fn shows(&self, bars: [[f32; 3]; 8]) -> Result<(), String> {
        let picture = &self.grab(1)[0];
        // vivid's loop squeezes a separate field into the top quarter of its buffer.
        let end = if self.rows == 540 { 135 } else { self.rows };
        for row in [2, 3, end - 2, end - 1] {
            let seen =
                [1, 3, 5, 7, 9, 11, 13, 15].map(|at| picture.sample(self.width * at / 32 * 2, row));
            let mut codes = seen.as_flattened().iter().zip(bars.as_flattened());
            if codes.any(|(&seen, expected)| (f32::from(seen) - expected).abs() > 2.0) {
                return Err(format!("row {row} is {seen:?}, not {bars:?}"));
            }
        }
        Ok(())
    }
}

impl Picture {
    /// Y, Cb and Cr at an even column.
    pub fn sample(&self, x: usize, row: usize) -> [u8; 3] {
        [1, 0, 2].map(|byte| self.bytes[(row * self.width + x) * 2 + byte])
    }
}
