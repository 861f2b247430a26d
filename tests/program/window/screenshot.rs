//! What a screen shows, and whether that is the picture that was rendered.

use std::ops::Range;

use crate::support::*;

pub struct Screenshot {
    pub width: usize,
    /// Red, green and blue.
    pub pixels: Vec<[u8; 3]>,
}

impl Screenshot {
    pub fn from_png(bytes: &[u8]) -> Self {
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        let mut samples = vec![0; reader.output_buffer_size().unwrap()];
        let about = reader.next_frame(&mut samples).unwrap();
        let pixels = samples.chunks(about.color_type.samples()).map(|it| [it[0], it[1], it[2]]);
        Self { width: about.width as usize, pixels: pixels.collect() }
    }

    /// The first pixel that is wrong, if the picture should lie here with black all around.
    fn mismatch(&self, rendered: &Clip, [columns, rows]: &[Range<usize>; 2]) -> Option<String> {
        if self.width < columns.end || self.pixels.len() < self.width * rows.end {
            return Some("the window is too small".to_owned());
        }
        let (frame, Format { width, height, .. }) = (rendered.frame(0), rendered.format);
        let expected = |x: usize, y: usize| {
            if !columns.contains(&x) || !rows.contains(&y) {
                return Some(([0.0; 3], 0.0));
            }
            let x = (x - columns.start) * width / columns.len();
            let y = (y - rows.start) * height / rows.len();
            // Within a scaling filter's reach of an edge, the colours are mixed.
            let across = 5 * width.div_ceil(columns.len());
            let down = 3 * height.div_ceil(rows.len());
            let color = frame.color(x, y);
            let is_flat =
                [x.saturating_sub(across), (x + across).min(width - 1)].iter().all(|&x| {
                    [y.saturating_sub(down), (y + down).min(height - 1)]
                        .iter()
                        .all(|&y| frame.color(x, y) == color)
                });
            is_flat.then(|| (rgb(color, rendered.format), 1.0))
        };
        let mut compared = 0;
        for (at, pixel) in self.pixels.iter().enumerate() {
            let (x, y) = (at % self.width, at / self.width);
            let Some((color, tolerance)) = expected(x, y) else { continue };
            if (0..3).any(|it| (f32::from(pixel[it]) - color[it]).abs() > tolerance) {
                return Some(format!("the pixel at {x}, {y} is {pixel:?} and not {color:?}"));
            }
            compared += 1;
        }
        assert!(compared > self.pixels.len() / 2);
        None
    }
}

/// By the coefficients of BT.601, or of BT.709 for high definition.
fn rgb([y, cb, cr]: [f32; 3], format: Format) -> [f32; 3] {
    let color = if format.width > 720 {
        [y + 1.5748 * cr, y - 0.1873 * cb - 0.4681 * cr, y + 1.8556 * cb]
    } else {
        [y + 1.402 * cr, y - 0.3441 * cb - 0.7141 * cr, y + 1.772 * cb]
    };
    color.map(|level| 255.0 * level.clamp(0.0, 1.0))
}

/// Takes screenshots until one has the rendered picture in these columns and rows.
#[track_caller]
pub fn wait_for_picture(rendered: &Clip, area: [Range<usize>; 2], take: impl Fn() -> Screenshot) {
    eventually("the picture", || {
        take().mismatch(rendered, &area).inspect(|why| println!("{why}")).is_none().then_some(())
    });
}
