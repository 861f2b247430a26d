//! What a container says of its picture: its turn, shape, alpha and field order.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use serde_json::Value;

use super::about::{About, specifier, tag};
use super::frame_info::fraction;
use super::{compatibility, filters};
use crate::devices::conform::ratio;
use crate::devices::files::bytes::{boxes_at, bytes_at};
use crate::devices::files::colour::Alpha;
use crate::devices::files::notice::warn_once;
use crate::devices::files::stills::Orientation;
use crate::fault::{Fault, Result};
use crate::signal::{Fraction, Scan};

/// Refuses a file that has no picture that can be shown, and warns of one that will look wrong.
pub fn check_picture(about: &About, name: &str) -> Result<()> {
    let picture = about.picture();
    if about.is_known() && picture.is_null() {
        return Err(Fault::new(format!("{name} holds no video"), "name a video or a picture"));
    } else if about.format() == "mov" && picture["disposition"]["dependent"] == 1 {
        let cause =
            format!("{name} is a picture in tiles, as a phone saves HEIC, which cannot be joined");
        return Err(Fault::new(cause, "save it as JPEG or PNG"));
    }
    if let Some(tag) = filters::unknown_colour(picture) {
        let cause =
            format!("has its colours in `{tag}`, which is shown as it is and will look wrong");
        warn_once(name, &cause, "Export it again in BT.709, HLG or PQ");
    }
    Ok(())
}

pub fn side_data<'a>(stream: &'a Value, name: &str) -> &'a Value {
    let mut list = stream["side_data_list"].as_array().into_iter().flatten();
    list.find_map(|data| data.get(name)).unwrap_or(&Value::Null)
}

/// That of a clip's matrix, or else `of_still`.
pub fn orientation(picture: &Value, of_still: Option<Orientation>) -> Option<Orientation> {
    let matrix = side_data(picture, "displaymatrix").as_str();
    matrix.map_or(of_still, |matrix| Orientation::of_signs(signs(matrix)?))
}

pub fn pixel_aspect(picture: &Value) -> Option<Fraction> {
    fraction(picture["sample_aspect_ratio"].as_str()?)
}

/// ffprobe prints a matrix as three rows, each after a label.
fn signs(matrix: &str) -> Option<[i64; 4]> {
    let entries: Vec<&str> = matrix.split_whitespace().filter(|it| !it.ends_with(':')).collect();
    let sign = |at: usize| entries.get(at)?.parse().ok().map(i64::signum);
    Some([sign(0)?, sign(1)?, sign(3)?, sign(4)?])
}

/// None for a broadcast, whose shape may change, and for SD, whose tags need reading with care.
pub fn tagged_aspect(about: &About, swaps_sides: bool) -> Option<f64> {
    let picture = about.picture();
    let (width, height) = (picture["width"].as_f64()?, picture["height"].as_f64()?);
    let aspect = width / height * pixel_aspect(picture).map_or(1.0, ratio);
    let is_settled = !about.is_streamed() && height > 608.0 && aspect.is_normal();
    is_settled.then_some(if swaps_sides { aspect.recip() } else { aspect })
}

/// WebM keeps alpha beside the picture, where only libvpx looks for it.
pub fn alpha_decoder(picture: &Value, name: &str) -> Option<&'static str> {
    let decoder = match picture["codec_name"].as_str()? {
        "vp8" => "libvpx",
        "vp9" => "libvpx-vp9",
        _ => return None,
    };
    tag(picture, "alpha_mode").filter(|&mode| mode == "1")?;
    if !compatibility::has_decoder(decoder) {
        let cause =
            format!("has transparent parts, which this ffmpeg shows since it lacks {decoder}");
        warn_once(name, &cause, "Install your system's own (`sudo apt install ffmpeg`)");
        return None;
    }
    Some(decoder)
}

/// The stream that holds the alpha of an AVIF or a HEIC.
pub fn matte(about: &About, path: &Path, name: &str) -> Option<String> {
    let file = File::open(path).ok()?;
    // Other extra pictures, such as a map of depth, have other names here.
    let is_alpha = |kind: Range<u64>| {
        bytes_at(&file, kind.end.saturating_sub(8))
            .is_some_and(|end| [b"y:alpha\0", b"auxid:1\0"].contains(&&end))
    };
    boxes_at(&file, "meta/iprp/ipco/auxC").into_iter().find(|it| is_alpha(it.clone()))?;
    if about.matte().is_none() {
        let cause = "has transparent parts, which this ffmpeg shows since it cannot read them";
        warn_once(name, cause, "Save it as PNG or WebP, or use a newer FFmpeg");
    }
    about.matte().map(specifier)
}

/// None if the format leaves it open.
pub fn alpha_of(about: &About, path: &Path) -> Option<Alpha> {
    let quicktime_mode = || {
        let file = File::open(path).ok()?;
        let header = boxes_at(&file, "moov/trak/mdia/minf/vmhd").into_iter().next()?;
        bytes_at(&file, header.start + 4).map(u16::from_be_bytes)
    };
    match (quicktime_mode(), about.picture()["codec_name"].as_str()?) {
        (Some(0x100 | 0x104), _) => Some(Alpha::Straight),
        (Some(0x101), _) => Some(Alpha::OnWhite),
        (Some(0x102), _) | (_, "exr") => Some(Alpha::OnBlack),
        (_, "gif" | "png" | "apng" | "vp8" | "vp9" | "webp") => Some(Alpha::Straight),
        _ => None,
    }
}

/// What is known of the field order of a frame that is not flagged as interlaced: by the codec, then
/// by the container. `flagged` is the order of the last frame that was.
pub fn unflagged_scan(about: &About, height: usize, flagged: Option<Scan>) -> Option<Scan> {
    let picture = about.picture();
    let has_tags = matches!(about.format(), "mov" | "matroska");
    match (picture["codec_name"].as_str().unwrap_or_default(), height) {
        // A frame of DV that has lost its flag looks just like one that is progressive.
        ("dvvideo", 480 | 576) => flagged.or(Some(Scan::BottomFirst)),
        ("dvvideo", 1080) => flagged.or(Some(Scan::TopFirst)),
        // These flag every interlaced frame, as does a stream that has flagged any.
        ("mpeg1video" | "mpeg2video" | "vc1" | "prores" | "dnxhd", _) => Some(Scan::Progressive),
        _ if flagged.is_some() => Some(Scan::Progressive),
        // With no tag in the container, what ffprobe gives is the flag of some other frame.
        ("h264" | "hevc", _) if !has_tags => Some(Scan::Progressive),
        // The first letter is the earlier field. The second tells how the two are stored.
        _ => match picture["field_order"].as_str()? {
            "tt" | "tb" => Some(Scan::TopFirst),
            "bb" | "bt" => Some(Scan::BottomFirst),
            "progressive" => Some(Scan::Progressive),
            _ => None,
        },
    }
}
