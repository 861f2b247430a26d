//! Where the picture goes in a display's mode, and whether fields can go on their own lines.

use super::mode::Timing;
use super::sequence::Picture;
use crate::devices::conform::EXTRA_ROWS_ABOVE;
use crate::devices::painter::{Area, Painter};
use crate::signal::simd::Level;
use crate::signal::{Scan, Standard};

pub struct ModePainter {
    painter: Painter,
    weaves: bool,
}

impl ModePainter {
    /// `aspect` is the screen's width over its height.
    pub fn new(level: Level, standard: &Standard, timing: Timing, aspect: f64) -> Self {
        let mut area = Area::fit(standard, (timing.width, timing.height), aspect);
        (area.top, area.height) = match (standard.height, timing.height, area.height) {
            (486, 480, 480) => (-EXTRA_ROWS_ABOVE, 486),
            (480, 486, 486) => (EXTRA_ROWS_ABOVE, 480),
            _ => (area.top, area.height),
        };
        let weaves = timing.scan != Scan::Progressive
            && timing.has_lines_of(standard)
            && area.height == standard.height;
        Self { painter: Painter::new(level, standard, area, timing.height), weaves }
    }

    /// Whether it can paint a woven picture.
    pub fn weaves(&self) -> bool {
        self.weaves
    }

    /// The rest of the page is left as it is.
    pub fn paint(&mut self, picture: Picture, page: &mut [u8], pitch: usize) {
        match picture {
            Picture::Single(field) => self.painter.paint(field, page, pitch),
            Picture::Woven(fields) => self.painter.weave(fields, page, pitch),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::painter::PIXEL;
    use crate::signal::{Field, Parity, PixelFormat};

    /// The green down the middle of a screen, from a field in which frame rows 200 on are white.
    fn column(standard: &Standard, parity: Parity, (width, height): (usize, usize)) -> Vec<u8> {
        let timing = Timing { width, height, scan: Scan::Progressive, rate: 60.0 };
        let mut painter =
            ModePainter::new(Level::best().unwrap(), standard, timing, timing.aspect());
        let mut field = Field::black(standard, PixelFormat::Planar8, parity);
        let white = field.lines_mut().skip(200 / parity.row_step());
        white.for_each(|line| line[..standard.width].fill(235));
        let mut page = vec![0; width * height * PIXEL];
        painter.paint(Picture::Single(&field), &mut page, width * PIXEL);
        page.chunks(width * PIXEL).map(|row| row[width / 2 * PIXEL + 1]).collect()
    }

    #[test]
    fn every_field_lands_where_its_lines_lie_on_any_screen() {
        for (name, screen, top, rows) in [
            ("ntsc", (1920, 1080), 0.0, 1080.0),
            ("ntsc", (1280, 1024), 32.0, 960.0),
            ("ntsc486", (720, 480), -4.0, 486.0),
            ("pal", (720, 240), 0.0, 240.0),
            ("1080i50", (800, 600), 75.0, 450.0),
            ("1080p25", (720, 480), 60.0, 360.0),
            ("720p50", (1280, 720), 0.0, 720.0),
        ] {
            let standard = Standard::named(name).unwrap();
            for &parity in standard.scan.fields() {
                let column = column(standard, parity, screen);
                let white = column.iter().map(|&it| f64::from(it) / 255.0).sum::<f64>();
                // The edge is half way from the last black line's centre to the first white one's.
                let edge = 200.5 + parity.first_row() as f64 - parity.row_step() as f64 / 2.0;
                let foot = f64::min(top + rows, screen.1 as f64);
                let expected = foot - (top + edge * rows / standard.height as f64);
                assert!((white - expected).abs() < 0.1, "{name} {parity:?}: {white}, {expected}");
            }
        }
    }
}
