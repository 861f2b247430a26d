//! What a still says of its orientation, colour and alpha. Each version of ffmpeg heeds other tags,
//! and none passes a profile on, so they are read here.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::os::unix::fs::FileExt;
use std::path::Path;

use exif::{Context, Exif, In, Tag, Value};
use image_webp::WebPDecoder;
use zune_jpeg::JpegDecoder;

use super::Orientation;
use crate::devices::files::bytes::{boxes_at, bytes_at};
use crate::devices::files::colour::{Alpha, ColourMap, GamutMap, Primaries, ProfileMap, Transfer};
use crate::devices::files::notice::warn_once;
use crate::signal::color::Matrix;
use crate::threads::contain_panic;

/// In bytes. The largest profiles, which are for printers, have a few million.
const LARGEST_TAG: usize = 16 << 20;

const TIFF_EXTRA_SAMPLES: Tag = Tag(Context::Tiff, 338);
const TIFF_PROFILE: Tag = Tag(Context::Tiff, 34675);

#[derive(Default)]
pub struct StillTags {
    pub orientation: Option<Orientation>,
    pub alpha: Option<Alpha>,
    pub colour_map: Option<ColourMap>,
}

enum Format {
    Png,
    Jpeg,
    Webp,
    Tiff,
    /// AVIF and HEIC.
    Heif,
}

impl Format {
    fn of(file: &File) -> Option<Self> {
        match &bytes_at::<12>(file, 0)? {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, ..] => Some(Self::Jpeg),
            [b'R', b'I', b'F', b'F', .., b'W', b'E', b'B', b'P'] => Some(Self::Webp),
            [b'I', b'I', b'*', 0, ..] | [b'M', b'M', 0, b'*', ..] => Some(Self::Tiff),
            [_, _, _, _, b'f', b't', b'y', b'p', ..] => Some(Self::Heif),
            _ => None,
        }
    }
}

/// A pipe is left alone.
fn reader_of(path: &Path) -> Option<BufReader<File>> {
    path.is_file().then(|| File::open(path).ok().map(BufReader::new))?
}

pub fn is_animated_png(path: &Path) -> bool {
    let frames = reader_of(path).and_then(png_reader).and_then(|png| png.info().animation_control);
    frames.is_some_and(|it| it.num_frames > 1)
}

pub fn is_animated_webp(path: &Path) -> bool {
    reader_of(path)
        .and_then(|file| contain_panic(|| WebPDecoder::new(file).ok())?)
        .is_some_and(|it| it.is_animated())
}

fn png_reader<R: BufRead + Seek>(reader: R) -> Option<png::Reader<R>> {
    let mut decoder = png::Decoder::new(reader);
    decoder.set_ignore_text_chunk(true);
    decoder.read_info().ok()
}

impl StillTags {
    /// A file that is no still, or is too damaged to say, has none. `name` is for warnings.
    pub fn read(path: &Path, name: &str) -> Self {
        let read = |file: File| {
            let mut reader = BufReader::new(&file);
            match Format::of(&file)? {
                Format::Png => Some(Self::of_png(png_reader(reader)?.info(), name)),
                Format::Webp => Some(Self::of_webp(&mut WebPDecoder::new(reader).ok()?, name)),
                Format::Heif => Self::of_heif(&file, name),
                Format::Jpeg => {
                    let exif = lenient(exif_reader().read_from_container(&mut reader));
                    reader.rewind().ok()?;
                    let mut jpeg = JpegDecoder::new(reader);
                    let icc = jpeg.decode_headers().ok().and_then(|()| jpeg.icc_profile());
                    Some(Self::new(exif.as_ref(), icc.as_deref(), name))
                }
                Format::Tiff => {
                    let exif = lenient(exif_reader().read_from_container(&mut reader))?;
                    let icc =
                        exif.get_field(TIFF_PROFILE, In::PRIMARY).and_then(|it| match &it.value {
                            Value::Undefined(bytes, _) | Value::Byte(bytes) => Some(&bytes[..]),
                            _ => None,
                        });
                    Some(Self::new(Some(&exif), icc, name))
                }
            }
        };
        File::open(path).ok().and_then(|file| contain_panic(|| read(file))?).unwrap_or_default()
    }

    fn new(exif: Option<&Exif>, icc: Option<&[u8]>, name: &str) -> Self {
        let field = |tag| exif?.get_field(tag, In::PRIMARY).map(|field| &field.value);
        let number = |tag| field(tag)?.get_uint(0);
        // A camera that is set to Adobe RGB says so in this way alone.
        let is_adobe =
            matches!(field(Tag::InteroperabilityIndex), Some(Value::Ascii(it)) if it == &[b"R03"]);
        let map = match icc {
            Some(icc) => contain_panic(|| ProfileMap::of_icc(icc)).unwrap_or(Err("is damaged")),
            None if is_adobe => ProfileMap::of_adobe_rgb(),
            None => Ok(None),
        };
        let is_associated = number(TIFF_EXTRA_SAMPLES) == Some(1);
        Self {
            orientation: number(Tag::Orientation).and_then(Orientation::of_exif),
            alpha: Some(if is_associated { Alpha::OnBlack } else { Alpha::Straight }),
            colour_map: usable(map, name),
        }
    }

    /// Video tags come first, then a profile, then the older chunks.
    pub fn of_png(info: &png::Info, name: &str) -> Self {
        let exif = info.exif_metadata.as_deref().and_then(parse_exif);
        let cicp = info.coding_independent_code_points;
        let icc = info.icc_profile.as_deref().filter(|_| cicp.is_none());
        let mut tags = Self::new(exif.as_ref(), icc, name);
        if let Some(cicp) = cicp {
            tags.colour_map = of_cicp(cicp.color_primaries, cicp.transfer_function);
        } else if icc.is_none() && info.srgb.is_none() {
            let gamma = info.gama_chunk.map(|gamma| gamma.into_value().recip());
            let corners = info.chrm_chunk.map(|it| {
                [it.white, it.red, it.green, it.blue].map(|(x, y)| [x.into_value(), y.into_value()])
            });
            tags.colour_map = usable(ProfileMap::of_png(gamma, corners), name);
        }
        tags
    }

    pub fn of_webp(webp: &mut WebPDecoder<impl BufRead + Seek>, name: &str) -> Self {
        webp.set_memory_limit(LARGEST_TAG);
        let exif = webp.exif_metadata().ok().flatten().as_deref().and_then(parse_exif);
        Self::new(exif.as_ref(), webp.icc_profile().ok().flatten().as_deref(), name)
    }

    /// Its Exif does not count. Its thumbnail and its alpha are turned as the picture is.
    fn of_heif(file: &File, name: &str) -> Option<Self> {
        let properties = |name: &str| boxes_at(file, &format!("meta/iprp/ipco/{name}"));
        let byte = |name: &str| bytes_at(file, properties(name).first()?.start).map(|[byte]| byte);
        properties("ispe").first()?;
        let is_profile =
            |at: u64| matches!(&bytes_at(file, at), Some(it) if it == b"prof" || it == b"rICC");
        let icc = properties("colr").into_iter().find(|it| is_profile(it.start)).and_then(|it| {
            let mut icc = vec![0; ((it.end - it.start) as usize).min(LARGEST_TAG)];
            file.read_exact_at(&mut icc, it.start).ok().map(|()| icc)
        });
        let turns = byte("irot").map_or(0, |angle| angle & 3);
        let orientation = Orientation::of_heif(turns, byte("imir").map(|axis| axis & 1));
        Some(Self {
            orientation,
            ..Self::new(None, icc.as_deref().and_then(|it| it.get(4..)), name)
        })
    }
}

fn exif_reader() -> exif::Reader {
    let mut reader = exif::Reader::new();
    reader.continue_on_error(true);
    reader
}

/// Cameras write much that is malformed, and the rest is still good.
fn lenient(read: Result<Exif, exif::Error>) -> Option<Exif> {
    read.or_else(|error| error.distill_partial_result(drop)).ok()
}

/// Some programs leave JPEG's label in front of it.
fn parse_exif(bytes: &[u8]) -> Option<Exif> {
    lenient(exif_reader().read_raw(bytes.strip_prefix(b"Exif\0\0").unwrap_or(bytes).to_vec()))
}

fn usable(map: Result<Option<ProfileMap>, &str>, name: &str) -> Option<ColourMap> {
    let warn = |why| {
        let cause = format!("has a colour profile that {why}, so its colours may be wrong");
        warn_once(name, &cause, "Save it again in sRGB");
    };
    map.map_err(warn).ok().flatten().map(ColourMap::Profile)
}

/// The numbers are those of H.273.
fn of_cicp(primaries: u8, transfer: u8) -> Option<ColourMap> {
    let primaries = match primaries {
        9 => Primaries::Bt2020,
        11 => Primaries::DciP3,
        12 => Primaries::DisplayP3,
        _ => Primaries::Bt709,
    };
    let transfer = match transfer {
        8 => Transfer::Linear,
        13 => Transfer::Srgb,
        16 => Transfer::Pq,
        18 => Transfer::Hlg,
        _ => Transfer::Gamma,
    };
    let map = GamutMap::is_needed(transfer, primaries)
        .then(|| GamutMap::new(Matrix::Bt709.into(), transfer, primaries));
    map?.ok().map(ColourMap::Gamut)
}
