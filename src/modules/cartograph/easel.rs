//! Everything that the cartograph remembers, and what its buttons and its pen do to that.

use super::disc::{Disc, FULL, Ink, Shades, code};
use super::fill::Fill;
use super::pen::{Point, Stroke};
use crate::modules::kit::*;
use crate::signal::{Raster, Standard};

const OUTLINE: usize = 0;
const COLORS: usize = 1;

pub struct Easel {
    standard: &'static Standard,
    pub disc: Disc,
    ink: Ink,
    fill: Fill,
    /// Where the pen has asked for a fill that has not begun.
    wanted: Option<Point>,
    /// When the outline was last written, and the colours. See [`StoreInfo::revision`].
    pub revisions: [u64; 2],
    /// The revision of whatever is written in this field.
    now: u64,
}

impl Easel {
    pub fn bytes(standard: &Standard) -> usize {
        Disc::bytes(standard) + Ink::bytes(standard) + Fill::bytes(standard)
    }

    pub fn new(standard: &'static Standard) -> Self {
        let (disc, ink, fill) = (Disc::new(standard), Ink::new(standard), Fill::new(standard));
        Self { standard, disc, ink, fill, wanted: None, revisions: [0; 2], now: 0 }
    }

    pub fn begin_field(&mut self, raster: &Raster) {
        self.now = raster.number + 1;
    }

    #[inline(always)]
    pub fn store(&mut self, picture: Stored, Raster { parity, .. }: &Raster) {
        let rows = (parity.first_row()..self.disc.height).step_by(parity.row_step());
        self.disc.store(picture, rows);
        self.revisions[OUTLINE] = self.now;
    }

    pub fn clear_outline(&mut self) {
        self.disc.outline.fill(0);
        self.revisions[OUTLINE] = self.now;
    }

    pub fn clear_colors(&mut self, shades: Shades) {
        self.stop_filling();
        self.revisions[COLORS] = self.now;
        let selected = self.disc.colors.iter_mut().zip(shades).filter(|(_, shade)| shade.is_some());
        selected.for_each(|(track, _)| track.fill(0));
    }

    fn stop_filling(&mut self) {
        self.fill.stop();
        self.wanted = None;
    }

    #[inline(always)]
    pub fn draw(&mut self, stroke: Stroke, nib: f32, erase: bool) {
        self.revisions[OUTLINE] = self.now;
        let Disc { width, outline, .. } = &mut self.disc;
        stroke.cover(self.standard, nib, |column, row, share| {
            let (old, new) = (&mut outline[row * *width + column], code(share));
            *old = if erase { (FULL - new).min(*old) } else { new.max(*old) };
        });
    }

    /// Colour has a hard edge, since a pen at rest would soon fill in a soft one.
    #[inline(always)]
    pub fn write(&mut self, stroke: Stroke, nib: f32, shades: Shades) {
        self.revisions[COLORS] = self.now;
        let (Disc { width, colors, .. }, rows) = (&mut self.disc, self.standard.fields_per_frame());
        let shift = rows.ilog2();
        stroke.cover(self.standard, nib, |column, row, share| {
            for (track, shade) in colors.iter_mut().zip(&shades) {
                if let (Some(shade), 0.5..) = (shade, share) {
                    track[row * *width + column] = code(shade.at((row >> shift) * *width + column));
                }
            }
        });
    }

    /// A pen that stays down fills again and again, which is how the shade can be tried out.
    /// A new touch waits its turn.
    pub fn ask_for_fill(&mut self, stroke: Stroke) {
        if stroke.is_new || self.fill.is_idle() && self.wanted.is_none() {
            self.wanted = Some(stroke.to);
        }
    }

    /// Does one field's share of filling.
    #[inline(always)]
    pub fn fill(&mut self, shades: Shades, gap: usize) {
        if let Some([x, y]) = self.wanted.take_if(|_| self.fill.is_idle()) {
            let seed =
                [(x as usize).min(self.disc.width - 1), (y as usize).min(self.disc.height - 1)];
            self.ink.mix(shades);
            self.fill.start(&self.disc, seed, gap);
        }
        if !self.fill.is_idle() {
            self.revisions[COLORS] = self.now;
        }
        self.fill.advance(&mut self.disc, &self.ink);
    }
}
