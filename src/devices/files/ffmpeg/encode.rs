//! Has ffmpeg encode a file, with a codec that suits its extension and tags that tell the truth.

use super::{Ffmpeg, Job, STILLS, command, url};
use crate::devices::Spec;
use crate::devices::files::extension;
use crate::devices::files::recorder::Recorder;
use crate::fault::Result;
use crate::signal::{PixelFormat, Scan, Standard};

/// How one kind of file is made.
struct Recipe {
    options: &'static str,
    filters: Vec<&'static str>,
    /// Whether the codec is to be told that its frames are two fields.
    woven: bool,
    format: PixelFormat,
}

impl Recipe {
    fn new(extension: &str, standard: &Standard, depth: Option<PixelFormat>) -> Self {
        let mut woven = standard.scan != Scan::Progressive;
        let mut filters = Vec::new();
        let mut subsample = |format| {
            // Two fields of 4:2:0 need a multiple of four rows.
            filters.extend((standard.height == 486).then_some("crop=720:480:0:4,setsar=8/9"));
            filters.extend(["scale=interl=-1", format]);
        };
        let options = match extension {
            "mkv" | "avi" | "nut" => "-c:v ffv1 -level 3 -g 1",
            "mov" => "-c:v prores -profile:v 3",
            "mp4" | "m4v" | "ts" | "mts" | "m2ts" | "flv" => {
                let deep = depth == Some(PixelFormat::Planar10);
                subsample(if deep { "format=yuv420p10le" } else { "format=yuv420p" });
                match standard.scan {
                    // Without this, only the frames say so, and the stream says the opposite.
                    Scan::BottomFirst => "-c:v libx264 -preset veryfast -crf 16 -x264-params bff=1",
                    _ => "-c:v libx264 -preset veryfast -crf 16",
                }
            }
            "mpg" | "mpeg" | "vob" | "m2v" | "mxf" => {
                subsample("format=yuv420p");
                "-c:v mpeg2video -q:v 2"
            }
            "dv" => {
                subsample(if standard.height == 576 { "format=yuv420p" } else { "format=yuv411p" });
                filters.insert(0, "fieldorder=bff");
                "-c:v dvvideo"
            }
            _ if STILLS.contains(&extension) => {
                // By way of RGB, since JPEG has its own matrix.
                filters.push("format=rgb24");
                woven = false;
                "-f image2 -update 1 -q:v 2"
            }
            other => {
                // These cannot mark fields, so each becomes a frame and the motion is kept.
                filters.extend(woven.then_some("bwdif=mode=send_field"));
                woven = false;
                match other {
                    "webm" => "-c:v libvpx-vp9 -pix_fmt yuv420p -deadline realtime -crf 20 -b:v 0",
                    _ => "",
                }
            }
        };
        let usual = if extension == "mov" { PixelFormat::Planar10 } else { PixelFormat::Planar8 };
        Self { options, filters, woven, format: depth.unwrap_or(usual) }
    }
}

pub fn encode(spec: &Spec, standard: &Standard, depth: Option<PixelFormat>) -> Result<Recorder> {
    let extension = extension(spec);
    let recipe = Recipe::new(&extension, standard, depth);
    let (matrix, primaries, transfer) = match standard.height {
        480 | 486 => ("smpte170m", "smpte170m", "smpte170m"),
        // The same matrix has two names, and ProRes knows only one.
        576 if extension == "mov" => ("smpte170m", "bt470bg", "bt709"),
        576 => ("bt470bg", "bt470bg", "bt709"),
        _ => ("bt709", "bt709", "bt709"),
    };
    let tags = format!(
        "setparams=range=tv:colorspace={matrix}:color_primaries={primaries}:color_trc={transfer}"
    );

    let mut ffmpeg = command("ffmpeg");
    ffmpeg.args(["-nostdin", "-y", "-f", "yuv4mpegpipe", "-i", "pipe:0", "-vf"]);
    ffmpeg.arg([&[tags.as_str()], &recipe.filters[..]].concat().join(","));
    ffmpeg.args(recipe.options.split_whitespace());
    if recipe.woven {
        ffmpeg.args(["-flags", "+ildct+ilme"]);
    }
    ffmpeg.args(["-protocol_whitelist", "file", &url(spec)]);
    let (pipe, encoder) = Ffmpeg::spawn(Job::Encode, spec, ffmpeg)?;
    Recorder::y4m(spec, pipe, Some(encoder), standard, recipe.format)
}
