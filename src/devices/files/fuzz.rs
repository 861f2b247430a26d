//! Damaged video in the formats that Owego reads by itself.

use crate::devices::{Reading, Spec, open_source};
use crate::fault::Result;
use crate::fuzz::{self, Rng, campaign, pick};
use crate::signal::Standard;

/// Reads a few fields. A fault must name the file, and time must not run backward.
pub fn play(spec: &str, standard: &'static Standard) -> Result<()> {
    let spec = Spec::parse(spec)?;
    let played = open_source(&spec, None).and_then(|mut source| {
        _ = source.native_standard();
        let (mut field, mut times) = (source.start(standard)?, Vec::new());
        _ = source.duration();
        while times.len() < 5
            && let Reading::Field(stamp) = source.read(&mut field)?
        {
            assert_eq!(field.width(), standard.width);
            times.push(stamp.time);
        }
        assert!(times.is_sorted());
        Ok(())
    });
    played.inspect_err(|fault| assert!(fault.cause.contains(&spec.place), "{fault}"))
}

/// A sound stream of any layout, shape and rate.
fn any_y4m(random: &mut Rng) -> (String, Vec<u8>) {
    // Each has its columns and rows to a chroma sample, its planes, and the bytes in a sample.
    const LAYOUTS: [(&str, [usize; 4]); 9] = [
        ("420jpeg", [2, 2, 3, 1]),
        ("420paldv", [2, 2, 3, 1]),
        ("420p10", [2, 2, 3, 2]),
        ("411", [4, 1, 3, 1]),
        ("422", [2, 1, 3, 1]),
        ("422p10", [2, 1, 3, 2]),
        ("444alpha", [1, 1, 4, 1]),
        ("444p16", [1, 1, 3, 2]),
        ("mono", [1, 1, 1, 1]),
    ];
    let &(layout, [across, down, planes, bytes]) = pick(random, &LAYOUTS);
    let (width, height): (usize, usize) = match random.u8(..16) {
        0 => (720, *pick(random, &[480, 486, 576])),
        1 => (8192, random.usize(1..8)),
        2 => (random.usize(1..8), *pick(random, &[480, 486, 8192])),
        _ => (random.usize(1..40), random.usize(1..40)),
    };
    let header = format!(
        "YUV4MPEG2 W{width} H{height} F{} I{} A{} C{layout} XCOLORRANGE={}\n",
        pick(random, &["30000:1001", "25:1", "1000:1", "1:100"]),
        pick(random, &["p", "t", "b", "m"]),
        pick(random, &["0:0", "1:1", "10:11", "1:4294967295", "4294967295:1"]),
        pick(random, &["FULL", "LIMITED"]),
    );
    let samples = width * height + (planes - 1) * width.div_ceil(across) * height.div_ceil(down);
    let mut frame = vec![0; samples * bytes];
    random.fill(&mut frame);
    (header, [&b"FRAME\n"[..], &frame, b"FRAME Ip\n", &frame].concat())
}

#[test]
fn a_y4m_file_is_refused_or_plays() {
    let make = |random: &mut Rng| {
        let (header, frames) = any_y4m(random);
        let words = ["W", "H", "F", "It", "Cmono", "C", "p", "alpha", "X"];
        let header = if random.bool() { fuzz::text(random, &header, &words) } else { header };
        [fuzz::bytes(random, header), fuzz::bytes(random, frames)].concat()
    };
    campaign("clip.y4m", 500, make, |path, random| {
        let options = pick(random, &["", "", "?loop=true", "?order=top", "?order=bottom"]);
        let standard = pick(random, &["ntsc", "ntsc486", "pal", "576p", "720p50"]);
        play(&format!("{}{options}", path.display()), Standard::named(standard)?)
    });
}
