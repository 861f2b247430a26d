//! Turns captured buffers into stamped fields of the studio's standard, and covers up bad ones.

use std::ops::Range;
use std::time::Duration;

use super::cadence::{Arrival, Cadence};
use super::format::{Framing, Packing};
use super::weave::Weave;
use crate::devices::Stamp;
use crate::devices::conform::{Conformer, Mjpeg, Video};
use crate::fault::Result;
use crate::signal::{Field, Parity, Standard};

/// After this many flagged buffers in a row, a damaged picture is better than a stopped one.
const MOST_HIDDEN: u32 = 3;

pub struct Unpacker {
    video: Video,
    packing: Packing,
    conformer: Conformer,
    store: Store,
    pub cadence: Cadence,
    /// The places in their frame of the fields that are yet to be handed over.
    turns: Range<usize>,
    /// Of the next of those.
    stamp: Stamp,
    flagged_in_a_row: u32,
}

enum Store {
    Raw(Weave),
    /// With the fields of the last good frame.
    Mjpeg(Mjpeg, Vec<Field>),
}

impl Unpacker {
    pub fn new(framing: &Framing, standard: &'static Standard) -> Result<Self> {
        let Framing { mut video, packing, .. } = *framing;
        let mut decoder = None;
        if framing.coding.layout.is_none() {
            let mjpeg = Mjpeg::new(video.width, video.height, video.scan, video.frame_rate)?;
            video = Video { pixel_aspect: video.pixel_aspect, ..mjpeg.video() };
            decoder = Some(mjpeg);
        }
        let conformer = Conformer::new(video, standard)?;
        let fields = video.scan.fields().len();
        let store = match decoder {
            Some(decoder) => {
                let black = |turn| {
                    let mut field = conformer.black();
                    if field.parity != Parity::Whole {
                        field.parity = standard.parity(turn);
                    }
                    field
                };
                Store::Mjpeg(decoder, (0..fields as u64).map(black).collect())
            }
            None => Store::Raw(Weave::new(framing)),
        };
        let cadence = Cadence::new(video.field_time(fields as u64), packing.buffers_per_frame());
        let stamp = Stamp { period: video.field_time(1), ..Stamp::default() };
        Ok(Self {
            video,
            packing,
            conformer,
            store,
            cadence,
            turns: 0..0,
            stamp,
            flagged_in_a_row: 0,
        })
    }

    pub fn black(&self) -> Field {
        self.conformer.black()
    }

    /// Takes what it needs from the pieces of a buffer, which can then go back to the driver.
    pub fn load(&mut self, pieces: &[&[u8]], arrival: &Arrival, now: Duration) {
        let parities = self.video.scan.fields();
        let mut holds = Parity::Whole;
        self.turns = if let Packing::Alternate { swapped } = self.packing {
            let named = arrival.holds.map(|name| usize::from((name != parities[0]) != swapped));
            let turn = named.unwrap_or(self.turns.end % 2);
            holds = parities[turn];
            turn..turn + 1
        } else {
            0..parities.len()
        };

        self.flagged_in_a_row =
            if arrival.flagged { self.flagged_in_a_row.saturating_add(1) } else { 0 };
        let pieces = if (1..=MOST_HIDDEN).contains(&self.flagged_in_a_row) { &[] } else { pieces };
        let complete = match &mut self.store {
            Store::Raw(weave) => weave.load(pieces, holds),
            Store::Mjpeg(decoder, fields) => {
                let frame = decoder.decode(pieces.first().copied().unwrap_or_default());
                if let Ok(frame) = frame {
                    for (field, &parity) in fields.iter_mut().zip(parities) {
                        self.conformer.convert(frame.field(parity), field);
                    }
                } else if let [earlier, later] = &mut fields[..] {
                    earlier.bytes_mut().copy_from_slice(later.bytes());
                }
                frame.is_ok()
            }
        };

        let (time, lost) = self.cadence.mark(arrival, self.turns.start, now);
        let lost = lost.saturating_mul(self.turns.len() as u32);
        self.stamp = Stamp { time, lost, concealed: !complete || arrival.flagged, ..self.stamp };
    }

    /// Fills `field` with the next one of the last buffer, if any is left.
    pub fn next(&mut self, field: &mut Field) -> Option<Stamp> {
        let turn = self.turns.next()?;
        match &self.store {
            Store::Raw(weave) => {
                self.conformer.convert(weave.field(self.video.scan.fields()[turn]), field)
            }
            Store::Mjpeg(_, fields) => {
                field.parity = fields[turn].parity;
                field.bytes_mut().copy_from_slice(fields[turn].bytes());
            }
        }
        let stamp = self.stamp;
        self.stamp = Stamp { time: stamp.time + stamp.period, lost: 0, ..stamp };
        Some(stamp)
    }
}

#[cfg(test)]
mod tests {
    use super::super::format::CODINGS;
    use super::*;
    use crate::devices::conform::Layout;
    use crate::signal::Scan;

    const LINE: usize = 1440;

    fn unpacker(coding: &str, packing: Packing, scan: Scan) -> Unpacker {
        let coding = CODINGS.iter().find(|it| it.name == coding).unwrap();
        let video = Video { scan, ..Video::of(Standard::NTSC, Layout::Uyvy) };
        Unpacker::new(
            &Framing { video, coding, packing, strides: vec![LINE], field: 0 },
            Standard::NTSC,
        )
        .unwrap()
    }

    fn gray_lines(levels: impl IntoIterator<Item = u8>) -> Vec<u8> {
        levels.into_iter().flat_map(|level| [128, level].repeat(720)).collect()
    }

    fn woven(top: u8, bottom: u8) -> Vec<u8> {
        gray_lines([top, bottom].repeat(240))
    }

    /// For each field of a buffer: its parity, its level near the top and at the foot, and
    /// whether it was concealed.
    fn show(
        unpacker: &mut Unpacker,
        bytes: &[u8],
        arrival: Arrival,
    ) -> Vec<(Parity, u8, u8, bool)> {
        unpacker.load(&[bytes], &arrival, Duration::ZERO);
        let mut field = unpacker.black();
        let level = |line: &[u8]| match line.len() {
            LINE => line[1],
            _ => ((u16::from_le_bytes([line[0], line[1]]) + 2) / 4) as u8,
        };
        std::iter::from_fn(|| {
            let stamp = unpacker.next(&mut field)?;
            Some((field.parity, level(field.line(5)), level(field.line(239)), stamp.concealed))
        })
        .collect()
    }

    fn clean(first: u8, second: u8) -> [(Parity, u8, u8, bool); 2] {
        [(Parity::Bottom, first, first, false), (Parity::Top, second, second, false)]
    }

    fn held(level: u8) -> [(Parity, u8, u8, bool); 2] {
        [(Parity::Bottom, level, level, true), (Parity::Top, level, level, true)]
    }

    #[test]
    fn every_packing_gives_its_fields_in_time_order() {
        let plain = Arrival::default();
        let halves = gray_lines([[50; 240], [60; 240]].concat());
        for (packing, scan, bytes, first, second) in [
            (Packing::Woven, Scan::BottomFirst, &woven(50, 60), 60, 50),
            (Packing::Woven, Scan::TopFirst, &woven(50, 60), 50, 60),
            (Packing::Sequential(Parity::Bottom), Scan::BottomFirst, &halves, 50, 60),
            (Packing::Sequential(Parity::Top), Scan::TopFirst, &halves, 50, 60),
            (Packing::Sequential(Parity::Top), Scan::BottomFirst, &halves, 60, 50),
        ] {
            let shown = show(&mut unpacker("uyvy", packing, scan), bytes, plain);
            assert_eq!(shown, clean(first, second), "{packing:?} {scan:?}");
        }
        for (swapped, scan) in [(false, Scan::BottomFirst), (true, Scan::TopFirst)] {
            let mut unpacker = unpacker("uyvy", Packing::Alternate { swapped }, scan);
            let shown = [(Parity::Bottom, 50), (Parity::Top, 60)].map(|(parity, level)| {
                show(
                    &mut unpacker,
                    &gray_lines([level; 240]),
                    Arrival { holds: Some(parity), ..plain },
                )
            });
            assert_eq!(shown.concat(), clean(50, 60));
        }
    }

    #[test]
    fn a_short_buffer_is_completed_from_the_latest_field() {
        let mut unpacker = unpacker("uyvy", Packing::Woven, Scan::BottomFirst);
        let mut short = |top, bottom, missing| {
            show(&mut unpacker, &woven(top, bottom)[..480 * LINE - missing], Arrival::default())
        };
        assert_eq!(
            short(60, 50, 3000),
            [(Parity::Bottom, 50, 16, true), (Parity::Top, 60, 16, true)]
        );
        assert_eq!(short(80, 70, 0), clean(70, 80));
        assert_eq!(
            short(100, 90, 3000),
            [(Parity::Bottom, 90, 80, true), (Parity::Top, 100, 80, true)]
        );
        assert_eq!(short(120, 110, 0), clean(110, 120));
        assert_eq!(short(140, 130, 480 * LINE), held(120));
    }

    #[test]
    fn flagged_buffers_are_hidden_unless_they_keep_coming() {
        let mut unpacker = unpacker("uyvy", Packing::Woven, Scan::BottomFirst);
        show(&mut unpacker, &woven(60, 50), Arrival::default());
        let flagged = Arrival { flagged: true, ..Arrival::default() };
        let shown = [(); 4].map(|()| show(&mut unpacker, &woven(200, 200), flagged));
        assert_eq!(shown, [held(60), held(60), held(60), held(200)]);
    }

    #[test]
    fn a_corrupt_mjpeg_frame_holds_the_picture_and_the_next_one_plays() {
        let jpeg = |level: u8| {
            let mut bytes = Vec::new();
            let encoder = jpeg_encoder::Encoder::new(&mut bytes, 100);
            encoder
                .encode(&vec![level; 720 * 480 * 3], 720, 480, jpeg_encoder::ColorType::Rgb)
                .unwrap();
            bytes
        };
        let mut unpacker = unpacker("mjpeg", Packing::Woven, Scan::BottomFirst);
        let mut show = |bytes: &[u8]| show(&mut unpacker, bytes, Arrival::default());
        assert_eq!(show(b"noise"), held(16));
        assert_eq!(show(&jpeg(255)), clean(235, 235));
        assert_eq!(show(&jpeg(0)[..1000]), held(235));
        assert_eq!(show(&jpeg(0)), clean(16, 16));
    }
}
