//! Damaged video in the formats that Owego reads by itself.

use std::process::Command;

use moxcms::ColorProfile;

use super::colour::ProfileMap;
use super::stills::StillTags;
use crate::devices::{Reading, Spec, open_source};
use crate::fault::{Fault, Result};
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
        pick(random, &["p", "t", "b", "m", "?"]),
        pick(random, &["0:0", "1:1", "10:11", "1:4294967295", "4294967295:1"]),
        pick(random, &["FULL", "LIMITED"]),
    );
    let samples = width * height + (planes - 1) * width.div_ceil(across) * height.div_ceil(down);
    let mut frame = vec![0; samples * bytes];
    random.fill(&mut frame);
    (header, [&b"FRAME\n"[..], &frame, b"FRAME Itpp\n", &frame].concat())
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

/// Makes damaged copies of some files.
pub fn damaged(samples: &[Vec<u8>]) -> impl FnMut(&mut Rng) -> Vec<u8> {
    |random| {
        let mut sample = pick(random, samples).clone();
        for _ in 0..random.u8(..6) {
            // Headers come first, and so get more than their share.
            let reach = random.usize(1..=sample.len());
            sample[random.usize(..reach)] = *pick(&mut random.fork(), &[0, 255, random.u8(..)]);
        }
        fuzz::bytes(random, sample)
    }
}

/// A small picture in some format, with ffmpeg's options for it.
fn made_by_ffmpeg(options: &str) -> Vec<u8> {
    let line = format!("-loglevel error -f lavfi -i testsrc2=48x32:10:d=0.3,format=rgba {options}");
    let file = tempfile::NamedTempFile::new().unwrap();
    let status = Command::new("ffmpeg").args(line.split(' ')).arg("-y").arg(file.path()).status();
    assert!(status.unwrap().success(), "{options}");
    std::fs::read(file).unwrap()
}

#[test]
fn an_animated_webp_is_refused_or_plays() {
    let kinds = ["-lossless 1", "-pix_fmt yuv420p", "-vf lutrgb=a=128 -pix_fmt yuva420p"];
    let samples = kinds.map(|kind| made_by_ffmpeg(&format!("-c:v libwebp {kind} -f webp")));
    campaign("a.webp", 300, damaged(&samples), |path, _| {
        // The rest would go to ffmpeg.
        if !super::stills::is_animated_webp(path) {
            return Err(Fault::new("it is not an animation", "none"));
        }
        play(&format!("{}?loop=true", path.display()), Standard::NTSC)
    });
}

#[test]
fn a_profile_is_refused_or_converts() {
    let profiles = [
        ColorProfile::new_display_p3(),
        ColorProfile::new_adobe_rgb(),
        ColorProfile::new_gray_with_gamma(1.8),
    ];
    let samples = profiles.map(|profile| profile.encode().unwrap());
    campaign("a.icc", 200, damaged(&samples), |path, _| {
        let map = ProfileMap::of_icc(&std::fs::read(path).unwrap());
        let map = map.map_err(|why| Fault::new(why, "save it again"))?;
        map.inspect(|map| map.apply(&mut [[0, 65535, 1], [65535; 3]]));
        Ok(())
    });
}

#[test]
fn the_tags_of_a_damaged_still_are_read_or_left_out() {
    let exif = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let (icc, mut jpeg, mut png) = (ColorProfile::new_srgb().encode().unwrap(), vec![], vec![]);
    let mut encoder = jpeg_encoder::Encoder::new(&mut jpeg, 90);
    encoder.add_app_segment(1, [b"Exif\0\0", &exif[..]].concat()).unwrap();
    encoder.add_icc_profile(&icc).unwrap();
    encoder.encode(&[0], 1, 1, jpeg_encoder::ColorType::Luma).unwrap();
    let mut info = png::Info::with_size(1, 1);
    info.exif_metadata = Some(exif.into());
    let encoder = png::Encoder::with_info(&mut png, info).unwrap();
    encoder.write_header().unwrap().write_image_data(&[0]).unwrap();
    let avif = made_by_ffmpeg("-frames:v 1 -c:v libaom-av1 -cpu-used 8 -pix_fmt yuv420p -f avif");
    let samples = [jpeg, png, exif.to_vec(), avif];
    campaign("a.still", 400, damaged(&samples), |path, _| {
        let tags = StillTags::read(path, "a.still");
        tags.orientation.map(drop).ok_or_else(|| Fault::new("it has no tags", "none"))
    });
}
