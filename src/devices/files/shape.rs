//! The shape of a picture whose file does not give it, or gives it somewhere else.

use std::fs::File;
use std::path::Path;

use super::bytes::bytes_at;
use super::notice::warn_once;
use crate::devices::conform::{Video, ratio};
use crate::signal::{Fraction, Scan};

pub const NARROW: Fraction = Fraction::new_raw(4, 3);
pub const WIDE: Fraction = Fraction::new_raw(16, 9);

/// The widths at which tapes, discs and broadcasts sample a line of SD.
const SD_WIDTHS: [usize; 8] = [720, 704, 640, 544, 528, 480, 360, 352];

/// The same video, with this width over its height.
pub fn shaped(video: Video, aspect: Fraction) -> Video {
    let wanted = ratio(aspect) * video.height as f64 / video.width.max(1) as f64;
    let pixel_aspect = Fraction::new((wanted * 10_000.0).round() as u32, 10_000);
    Video { pixel_aspect: Some(pixel_aspect), is_shape_certain: true, ..video }
}

/// Makes moving video 4:3 if it has a size and a rate of SD, and no tag that can be believed.
pub fn with_usual_shape(video: Video, name: &str) -> Video {
    let rates: &[f64] = match video.height {
        240 | 480 | 486 => &[24.0, 30.0, 60.0],
        288 | 576 => &[25.0, 50.0],
        _ => &[],
    };
    let is_sd = SD_WIDTHS.contains(&video.width)
        && rates.iter().any(|rate| (ratio(video.frame_rate) / rate - 1.0).abs() < 0.01);
    // Many programs write "square" when they do not know, and no interlaced SD is meant by it.
    let is_untagged = video
        .pixel_aspect
        .is_none_or(|tag| tag == Fraction::ONE && video.scan != Scan::Progressive);
    if !(is_sd && is_untagged) || video.width * 3 == video.height * 4 {
        return video;
    }
    // Phones and the web have these sizes too.
    if let (width @ (360 | 480), 480, Scan::Progressive) = (video.width, video.height, video.scan) {
        let cause = format!("is {width}×480 and gives no shape, so it is taken for 4:3, as SD is");
        let square = Fraction::new(width as u32, 480);
        let remedy = format!(
            "If its pixels are square, add ?aspect={}:{} to its name",
            square.numer(),
            square.denom()
        );
        warn_once(name, &cause, &remedy);
    }
    shaped(video, NARROW)
}

/// Camcorders that record `.MOD` files mark them all as 4:3, and keep the truth in a `.MOI`.
pub fn aspect_in_sidecar(clip: &Path) -> Option<Fraction> {
    const ASPECT: usize = 0x80;
    clip.extension().filter(|it| it.eq_ignore_ascii_case("mod"))?;
    let sidecar =
        ["MOI", "moi"].map(|it| clip.with_extension(it)).into_iter().find(|it| it.is_file());
    let bytes: [u8; ASPECT + 1] = bytes_at(&File::open(sidecar?).ok()?, 0)?;
    (bytes.starts_with(b"V6") && matches!(bytes[ASPECT] & 0xf, 4 | 5)).then_some(WIDE)
}
