//! Files and pipes as inputs and outputs. The extension chooses the format.

mod clip;
mod ffmpeg;
mod frame;
#[cfg(test)]
pub mod fuzz;
mod gamut;
mod input;
mod null;
mod place;
mod png;
mod progress;
mod recorder;
mod stall;
#[cfg(test)]
mod tests;
mod wav;
mod y4m;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

pub use self::png::{encode_png, read_png};
pub(super) use clip::reading;
use clip::{Clip, Contents, Repeat};
pub use ffmpeg::SoundTrack;
pub use frame::Frame;
use input::Input;
use place::extension;
pub(super) use place::{create, pipe_cannot_loop, piped};
pub use progress::Progress;
use recorder::Recorder;
pub use stall::stop_waiting_on;

use super::{Sink, Source, Spec};
use crate::fault::{Fault, Result};
use crate::signal::{PixelFormat, Scan, Standard};

const FORMATS: [(&str, PixelFormat); 5] = [
    ("uyvy", PixelFormat::Uyvy),
    ("yuyv", PixelFormat::Yuyv),
    ("v210", PixelFormat::V210),
    ("planar8", PixelFormat::Planar8),
    ("planar10", PixelFormat::Planar10),
];
const DEPTHS: [(&str, PixelFormat); 2] =
    [("8", PixelFormat::Planar8), ("10", PixelFormat::Planar10)];
const ORDERS: [(&str, Scan); 3] =
    [("top", Scan::TopFirst), ("bottom", Scan::BottomFirst), ("progressive", Scan::Progressive)];

enum Kind {
    Null,
    Y4m,
    Raw(PixelFormat),
    Png,
    Wav,
    Other,
}

impl Kind {
    fn of(spec: &Spec) -> Self {
        match (spec.place.as_str(), extension(spec).as_str()) {
            ("null", _) => Self::Null,
            ("-", _) | (_, "y4m") => Self::Y4m,
            (_, "uyvy") => Self::Raw(PixelFormat::Uyvy),
            (_, "yuyv") => Self::Raw(PixelFormat::Yuyv),
            (_, "v210") => Self::Raw(PixelFormat::V210),
            (_, "png") => Self::Png,
            (_, "wav") => Self::Wav,
            _ => Self::Other,
        }
    }
}

pub fn open_source(spec: &Spec, standard: Option<&Standard>) -> Result<Box<dyn Source>> {
    let kind = Kind::of(spec);
    spec.allow(if matches!(kind, Kind::Png) { &["loop"] } else { &["loop", "order"] })?;
    let order = spec.choice("order", &ORDERS)?;
    let looping = spec.parsed("loop", "true or false")?.unwrap_or(false);
    let (input, contents) = match kind {
        Kind::Null => {
            let remedy = "leave the input out, and the patch will see black there";
            return Err(Fault::new("`null` can only be an output", remedy));
        }
        Kind::Png => return Ok(Box::new(png::Still::read(Input::open(spec)?, looping)?)),
        Kind::Raw(format) => (Input::open(spec)?, Contents::Raw(format)),
        Kind::Y4m => {
            let mut input = Input::open(spec)?;
            let header = y4m::Header::read(&mut input)?;
            (input, Contents::Y4m(header))
        }
        Kind::Wav | Kind::Other => {
            return Ok(Box::new(ffmpeg::decode(spec, standard, order, looping)?));
        }
    };
    let repeat = if looping { Repeat::Seek(input.position) } else { Repeat::Never };
    Ok(Box::new(Clip::new(input, contents, order, repeat)?))
}

/// The sound track of an input, if it has one. A pipe's cannot be had without using the pipe up.
pub fn open_sound_of(
    spec: &Spec,
    pictures: Option<Arc<Progress>>,
    delay: f64,
) -> Result<Option<SoundTrack>> {
    let may_have_sound = matches!(Kind::of(spec), Kind::Other) && Path::new(&spec.place).is_file();
    if pictures.is_some() && may_have_sound {
        SoundTrack::open(spec, pictures, delay)
    } else {
        Ok(None)
    }
}

/// A file that is played for its sound alone.
pub fn open_sound_file(spec: &Spec) -> Result<Option<SoundTrack>> {
    if Path::new(&spec.place).metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
        let cause = format!("{spec} is a pipe or a device, which cannot be read for its sound");
        return Err(Fault::new(cause, "name a file, or a card as in alsa:default"));
    }
    // A missing, forbidden or empty file gets the same words as in any other format.
    Input::open(spec)?;
    SoundTrack::open(spec, None, 0.0)
}

pub fn check_sink(spec: &Spec, standard: &Standard) -> Result<()> {
    spec.allow(match Kind::of(spec) {
        Kind::Null => &["format"],
        Kind::Y4m | Kind::Wav | Kind::Other => &["depth"],
        Kind::Raw(_) | Kind::Png => &[],
    })?;
    match Kind::of(spec) {
        Kind::Wav => _ = wav::Wav::depth(spec)?,
        _ => _ = spec.choice("depth", &DEPTHS)?,
    }
    spec.choice("format", &FORMATS)?;
    if extension(spec) == "dv" && (standard.is_hd() || standard.scan == Scan::Progressive) {
        let cause = format!("{spec} cannot hold {}, since DV is only NTSC or PAL", standard.name);
        return Err(Fault::new(cause, "name a .mkv or .mov file, or change --standard"));
    }
    if spec.is_file() { check_writable(Path::new(&spec.place)) } else { Ok(()) }
}

/// Says now whether a file could be written later, and leaves it as it is.
pub fn check_writable(path: &Path) -> Result<()> {
    let tried = match path.metadata() {
        // Opening a pipe and closing it again would send its reader away.
        Ok(about) if !about.is_file() && !about.is_dir() => Ok(()),
        Ok(_) => File::options().write(true).open(path).map(drop),
        Err(_) if path.is_symlink() => Ok(()),
        Err(_) => File::create_new(path).and_then(|_| std::fs::remove_file(path)),
    };
    tried.map_err(|error| Fault::io(format_args!("write {}", path.display()), &error))
}

pub fn open_sink(spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
    check_sink(spec, standard)?;
    let kind = Kind::of(spec);
    let depth = || spec.choice("depth", &DEPTHS);
    Ok(match kind {
        Kind::Null => {
            Box::new(null::Null(spec.choice("format", &FORMATS)?.unwrap_or(PixelFormat::Uyvy)))
        }
        Kind::Y4m => {
            let format = depth()?.unwrap_or(PixelFormat::Planar8);
            Box::new(Recorder::y4m(spec, create(spec)?, standard, format)?)
        }
        Kind::Raw(format) => Box::new(Recorder::raw(spec, create(spec)?, standard, format)),
        Kind::Png => Box::new(png::Snapshot::new(spec, create(spec)?, standard)?),
        Kind::Wav => Box::new(wav::Wav::new(spec, create(spec)?)?),
        Kind::Other => Box::new(ffmpeg::encode(spec, standard, depth()?)?),
    })
}
