//! Buffers in, fields out, with no driver.

use super::super::coding::CODINGS;
use super::*;
use crate::devices::conform::Layout;

const LINE: usize = 1440;

fn framing(coding: &str, packing: Packing, scan: Scan) -> Framing {
    let coding = CODINGS.iter().find(|it| it.name == coding).unwrap();
    let video = Video::of(Standard::NTSC, coding.layout.unwrap_or(Layout::Ycbcr24));
    let range = if coding.layout.is_some() { video.range } else { conform::Range::Full };
    Framing {
        video: Video { scan, range, ..video },
        coding,
        packing,
        strides: Vec::new(),
        field: 0,
        order_basis: OrderBasis::Driver,
        is_range_given: false,
        television: None,
    }
}

fn unpacker(coding: &str, packing: Packing, scan: Scan) -> Unpacker {
    Unpacker::new(&framing(coding, packing, scan), Standard::NTSC).unwrap()
}

fn jpeg(level: u8) -> Vec<u8> {
    let mut bytes = Vec::new();
    let encoder = jpeg_encoder::Encoder::new(&mut bytes, 100);
    encoder.encode(&vec![level; 720 * 480 * 3], 720, 480, jpeg_encoder::ColorType::Rgb).unwrap();
    bytes
}

fn gray_lines(levels: impl IntoIterator<Item = u8>) -> Vec<u8> {
    levels.into_iter().flat_map(|level| [128, level].repeat(720)).collect()
}

fn woven(top: u8, bottom: u8) -> Vec<u8> {
    gray_lines([top, bottom].repeat(240))
}

/// For each field of a buffer: its parity, its level near the top and at the foot, and
/// whether it was concealed.
fn show(unpacker: &mut Unpacker, bytes: &[u8], arrival: Arrival) -> Vec<(Parity, u8, u8, bool)> {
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
            show(&mut unpacker, &gray_lines([level; 240]), Arrival { holds: Some(parity), ..plain })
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
    assert_eq!(short(60, 50, 3000), [(Parity::Bottom, 50, 16, true), (Parity::Top, 60, 16, true)]);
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
    let mut unpacker = unpacker("mjpeg", Packing::Woven, Scan::BottomFirst);
    let mut show = |bytes: &[u8]| show(&mut unpacker, bytes, Arrival::default());
    assert_eq!(show(b"noise"), held(16));
    assert_eq!(show(&jpeg(255)), clean(235, 235));
    assert_eq!(show(&jpeg(0)[..1000]), held(235));
    assert_eq!(show(&jpeg(0)), clean(16, 16));
}

#[test]
fn mjpeg_that_says_it_has_limited_range_is_believed_unless_the_range_is_given() {
    let plain = jpeg(235);
    let tagged = [&plain[..2], b"\xff\xfe\0\x0cCS=ITU601\0", &plain[2..]].concat();
    for (bytes, is_range_given, level) in
        [(&plain, false, 218), (&tagged, false, 235), (&tagged, true, 218)]
    {
        let framing = framing("mjpeg", Packing::Woven, Scan::BottomFirst);
        let mut unpacker =
            Unpacker::new(&Framing { is_range_given, ..framing }, Standard::NTSC).unwrap();
        assert_eq!(show(&mut unpacker, bytes, Arrival::default()), clean(level, level));
    }
}

#[test]
fn a_wrong_assumption_never_runs_backward_and_gives_way_to_the_measured_order() {
    use Scan::*;
    for (assumed, truth) in [Progressive, TopFirst, BottomFirst]
        .into_iter()
        .flat_map(|assumed| [(assumed, TopFirst), (assumed, BottomFirst)])
    {
        let order_basis = OrderBasis::Assumed;
        let framing = Framing { order_basis, ..framing("uyvy", Packing::Woven, assumed) };
        let mut unpacker = Unpacker::new(&framing, Standard::NTSC).unwrap();
        let (mut field, mut shown) = (unpacker.black(), Vec::new());
        // The picture fades up by eight codes a field.
        for older in (0..12).map(|frame| 24 + 16 * frame) {
            let (top, bottom) =
                if truth == TopFirst { (older, older + 8) } else { (older + 8, older) };
            unpacker.load(&[&woven(top, bottom)], &Arrival::default(), Duration::ZERO);
            while unpacker.next(&mut field).is_some() {
                // The studio shows a whole frame's bottom rows first.
                let lines: &[usize] = if field.parity == Parity::Whole { &[9, 8] } else { &[9] };
                shown.extend(lines.iter().map(|&line| field.line(line)[1]));
            }
        }
        assert!(shown.is_sorted(), "{truth:?} taken as {assumed:?}: {shown:?}");
        assert_eq!(shown[18..], [168, 176, 184, 192, 200, 208]);
        let measured = FieldOrder { scan: truth, basis: OrderBasis::Measured };
        assert_eq!(unpacker.field_order(), measured);
    }
}
