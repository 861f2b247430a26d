//! Which fields go on each page. This is pure logic, so that it can be tested on a simulated screen.
//!
//! A card never says which of an interlaced mode's fields it will scan next. So every page holds the
//! newest field woven with the one before, and there is a new page for each field. Whichever rows
//! are scanned, they hold the next field in order, and a wrong guess costs only a field of delay.

use std::collections::VecDeque;

use crate::signal::{Field, Parity};

/// The most fields that are held: a whole frame, and the first of the next.
pub const KEPT: usize = 3;

#[derive(Clone, Copy)]
pub enum Picture<'a> {
    /// On every row.
    Single(&'a Field),
    /// Each on its own rows.
    Woven([&'a Field; 2]),
}

pub struct Sequence {
    /// If fields are woven, the one that the screen is taken to scan second.
    later_field: Option<Parity>,
    field_rate: f64,
    /// Whether the card takes a new page only between frames. Then the order must be known.
    by_frames: bool,
    /// The newest first.
    recent: VecDeque<Field>,
    /// How many of them have not been shown, and whether the page that is up has two.
    unseen: usize,
    is_woven: bool,
    pub dropped: u64,
}

impl Sequence {
    pub fn new(later_field: Option<Parity>, field_rate: f64) -> Self {
        let recent = VecDeque::with_capacity(KEPT + 1);
        Self {
            later_field,
            field_rate,
            by_frames: false,
            recent,
            unseen: 0,
            is_woven: false,
            dropped: 0,
        }
    }

    /// Learns the seconds from one chance of a flip to the next.
    pub fn set_period(&mut self, period: f64) {
        self.by_frames = self.later_field.is_some() && period * self.field_rate > 1.5;
    }

    /// Takes the next field, and hands back one that is finished with.
    pub fn arrive(&mut self, field: Field) -> Option<Field> {
        self.recent.push_front(field);
        self.unseen += 1;
        self.recent.remove(KEPT)
    }

    /// The newest picture, if it has not been shown.
    pub fn advance(&mut self) -> Option<Picture<'_>> {
        let is_half_a_frame =
            self.by_frames && Some(self.recent.front()?.parity) != self.later_field;
        let newest = usize::from(is_half_a_frame);
        let news = self.unseen.checked_sub(newest).filter(|&news| news > 0)?;
        self.dropped += news.saturating_sub(if self.by_frames { 2 } else { 1 }) as u64;
        self.unseen = newest;
        let (field, before) = (&self.recent[newest], self.recent.get(newest + 1));
        let before = before.filter(|it| self.later_field.is_some() && it.parity != field.parity);
        self.is_woven = before.is_some();
        Some(before.map_or(Picture::Single(field), |before| Picture::Woven([field, before])))
    }

    /// Whether motion would run backward if the page that is up were scanned again.
    pub fn must_change(&self) -> bool {
        self.is_woven
    }

    /// A page that can stay up, for when no field has come in time.
    pub fn hold(&mut self) -> Option<Picture<'_>> {
        self.is_woven = false;
        self.recent.get(self.unseen).map(Picture::Single)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{PixelFormat, Standard};

    /// The numbers of the fields that an interlaced screen scans, when each scan lasts `period`
    /// fields and the first is of the rows `first_scan`. The studio stalls once.
    fn scanned(period: f64, first_scan: usize, scans_to_a_flip: usize) -> (Vec<usize>, u64) {
        let standard = Standard::NTSC;
        let mut sequence = Sequence::new(Some(standard.parity(first_scan as u64 + 1)), 1.0);
        sequence.set_period(period * scans_to_a_flip as f64);
        let number_of =
            |field: &Field| usize::from(bytemuck::pod_read_unaligned::<u16>(&field.bytes()[..2]));
        let (mut next, mut page, mut seen, mut spare) = (0_u16, [0; 2], Vec::new(), None);
        for scan in 0..1000 {
            let is_stalled = (500..505).contains(&scan);
            while !is_stalled && f64::from(next) < scan as f64 * period {
                let black = || Field::black(standard, PixelFormat::Planar8, Parity::Top);
                let mut field = spare.take().unwrap_or_else(black);
                field.parity = standard.parity(next.into());
                field.bytes_mut()[..2].copy_from_slice(&next.to_ne_bytes());
                (spare, next) = (sequence.arrive(field), next + 1);
            }
            if scan % scans_to_a_flip == 0 {
                let paint = |picture: Picture| match picture {
                    Picture::Single(field) => [number_of(field); 2],
                    Picture::Woven(fields) => {
                        let on = |rows| {
                            fields.into_iter().find(|it: &&Field| it.parity.first_row() == rows)
                        };
                        [0, 1].map(|rows| number_of(on(rows).unwrap()))
                    }
                };
                page = match sequence.advance().map(paint) {
                    None if sequence.must_change() => sequence.hold().map(paint).unwrap(),
                    painted => painted.unwrap_or(page),
                };
            }
            seen.push(page[standard.parity((first_scan + scan) as u64).first_row()]);
        }
        (seen, sequence.dropped)
    }

    #[test]
    fn motion_never_runs_backward_whichever_field_the_screen_begins_with() {
        for period in [0.99, 0.9999, 1.0001, 1.01] {
            for (first_scan, scans_to_a_flip) in [(0, 1), (1, 1), (0, 2), (1, 2)] {
                let (seen, dropped) = scanned(period, first_scan, scans_to_a_flip);
                let case = format!("{period} {first_scan} {scans_to_a_flip}: {seen:?}");
                assert!(seen.is_sorted(), "{case}");
                let steps = seen.windows(2).filter(|pair| pair[1] == pair[0] + 1).count();
                assert!(steps > 940 && (seen[999] as f64 - 999.0 * period).abs() < 5.0, "{case}");
                assert!(dropped >= 4, "the stall must be counted: {case}");
            }
        }
    }
}
