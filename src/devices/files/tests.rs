use std::fs;

use ::png::{BitDepth, ColorType};
use tempfile::TempDir;

use super::*;
use crate::devices::{Reading, Stamp};
use crate::signal::{Field, Parity};

fn spec(folder: &TempDir, name: &str) -> Spec {
    Spec::parse(folder.path().join(name).to_str().unwrap()).unwrap()
}

/// Plays a file with these bytes in NTSC, for a dozen fields at most, and says how it ended.
fn play(name: &str, bytes: &[u8]) -> (Vec<(Field, Stamp)>, Result<()>) {
    let folder = TempDir::new().unwrap();
    let spec = spec(&folder, name);
    fs::write(&spec.place, bytes).unwrap();
    let mut fields = Vec::new();
    let end = open_source(&spec, None).and_then(|mut source| {
        let mut field = source.start(Standard::NTSC)?;
        while fields.len() < 12
            && let Reading::Field(stamp) = source.read(&mut field)?
        {
            fields.push((field.clone(), stamp));
        }
        Ok(())
    });
    (fields, end)
}

/// NTSC in which the top and bottom fields of each frame are filled with these bytes.
fn uyvy(frames: &[[u8; 2]]) -> Vec<u8> {
    let rows = frames.iter().flat_map(|frame| frame.repeat(240));
    rows.flat_map(|byte| [byte; 1440]).collect()
}

fn middles(fields: &[(Field, Stamp)]) -> Vec<u8> {
    fields.iter().map(|(field, _)| field.line(100)[0]).collect()
}

#[test]
fn fields_come_in_the_order_asked_for() {
    let bytes = uyvy(&[[20, 21], [30, 31]]);
    assert_eq!(middles(&play("a.uyvy", &bytes).0), [21, 20, 31, 30]);
    let (fields, _) = play("a.UYVY?order=top", &bytes);
    assert_eq!(middles(&fields), [20, 21, 30, 31]);
    assert_eq!(fields[0].0.parity, Parity::Bottom);
    let (frames, _) = play("a.uyvy?order=progressive", &bytes);
    assert_eq!((frames.len(), frames[1].0.parity), (2, Parity::Whole));
    assert_eq!(frames[1].0.bytes(), uyvy(&[[30, 31]]));
}

#[test]
fn a_loop_goes_round_while_time_runs_on() {
    let frame = |byte| [b"FRAME Xnote\n".to_vec(), uyvy(&[[byte; 2]])].concat();
    let bytes = [b"YUV4MPEG2 W720 H480 F25:1 C422\n".to_vec(), frame(20), frame(30), frame(40)];
    let (fields, _) = play("a.y4m?loop=true", &bytes.concat());
    assert_eq!(middles(&fields), [20, 30, 40].repeat(4));
    // The twelfth lasts from 440 to 480 ms, in which fields 27 and 28 begin.
    let Stamp { time, period, .. } = fields[11].1;
    assert_eq!([time, time + period], [27, 29].map(|field| Standard::NTSC.field_time(field)));
}

#[test]
fn a_truncated_file_gives_its_whole_frames_and_then_says_where_it_ends() {
    let (fields, end) = play("a.uyvy", &uyvy(&[[20, 21], [30, 31]])[..700_000]);
    assert_eq!(middles(&fields), [21, 20]);
    assert!(end.unwrap_err().cause.ends_with("it ends at byte 700000, inside frame 2"));

    let bytes = b"YUV4MPEG2 W2 H1 F25:1 Cmono\nFRAME\nabFRAME\ncd";
    for length in 37..bytes.len() {
        let (fields, end) = play("a.y4m", &bytes[..length]);
        assert_eq!(fields.len(), 1);
        assert!(end.unwrap_err().cause.ends_with(&format!("byte {length}, inside frame 2")));
    }
}

#[test]
fn finishing_after_a_first_field_completes_its_frame() {
    let folder = TempDir::new().unwrap();
    let spec = spec(&folder, "a.uyvy");
    let mut sink = open_sink(&spec, Standard::NTSC).unwrap();
    let mut field = Field::black(Standard::NTSC, sink.format(), Parity::Top);
    for number in 0..3 {
        field.parity = Standard::NTSC.parity(number);
        field.bytes_mut().fill(20 + number as u8);
        sink.write(&mut field).unwrap();
    }
    sink.finish().unwrap();
    assert!(fs::read(&spec.place).unwrap() == uyvy(&[[21, 20], [22, 22]]));
}

#[test]
fn every_kind_of_png_is_one_frame_over_black() {
    use {BitDepth::*, ColorType::*};
    for (colour, depth, pixel, luma) in [
        (Grayscale, One, &[0x80][..], 940),
        (Grayscale, Sixteen, &[0x40, 0xff], 286),
        (GrayscaleAlpha, Eight, &[255, 51], 239),
        (Rgb, Eight, &[0, 255, 0], 578),
        (Rgba, Sixteen, &[255, 255, 0, 0, 0, 0, 0x80, 0], 195),
        (Indexed, Eight, &[1], 84),
    ] {
        let mut bytes = Vec::new();
        let mut encoder = ::png::Encoder::new(&mut bytes, 1, 1);
        encoder.set_color(colour);
        encoder.set_depth(depth);
        if colour == Indexed {
            encoder.set_palette(&[9, 9, 9, 0, 0, 255][..]);
            encoder.set_trns(&[255, 51][..]);
        }
        encoder.write_header().unwrap().write_image_data(pixel).unwrap();
        let (frames, end) = play("a.png", &bytes);
        assert_eq!((frames.len(), end), (1, Ok(())));
        assert_eq!(frames[0].0.line(240)[720..722], u16::to_le_bytes(luma), "{colour:?}");
    }
}

#[test]
fn options_are_checked_before_a_file_is_touched() {
    let folder = TempDir::new().unwrap();
    let remedy = |name| open_sink(&spec(&folder, name), Standard::NTSC).err().unwrap().remedy;
    assert_eq!(remedy("a.y4m?depth=deep"), "choose from 8, 10");
    assert_eq!(remedy("a.mkv?dept=10"), "did you mean `depth`?");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    let null = open_sink(&Spec::parse("null?format=V210").unwrap(), Standard::NTSC).unwrap();
    assert_eq!(null.format(), PixelFormat::V210);
}
