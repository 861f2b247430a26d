//! PNG: a still as an input, and the last frame as an output.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use png::{BitDepth, ColorType, DecodingError, PixelDimensions, Transformations};

use super::frame::Frame;
use super::input::Input;
use super::output_file::OutputFile;
use crate::devices::conform::{Conformer, Layout, Video};
use crate::devices::{Reading, Sink, Source, Spec};
use crate::fault::{Fault, Result};
use crate::signal::simd::Level;
use crate::signal::{Field, Fraction, Parity, PixelFormat, Scan, Standard, pixels};

/// One frame of the standard long, unless it loops.
pub struct Still {
    video: Video,
    /// 16-bit RGB.
    pixels: Vec<u8>,
    conformed: Option<Field>,
    looping: bool,
    frames: u64,
}

impl Still {
    pub fn read(input: Input, looping: bool) -> Result<Self> {
        let name = input.name.clone();
        let (video, pixels) = decode(input).map_err(|fault| fault.at(name))?;
        Ok(Self { video, pixels, conformed: None, looping, frames: 0 })
    }
}

fn decode(input: Input) -> Result<(Video, Vec<u8>)> {
    let damaged = |error| {
        let cause = match error {
            DecodingError::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                "it is truncated".to_owned()
            }
            error => format!("it cannot be read as PNG: {error}"),
        };
        Fault::new(cause, "save it again as PNG, or give it the extension of its real format")
    };
    let mut decoder = png::Decoder::new(input.into_reader());
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    let rate = Standard::NTSC.frame_rate;
    let mut video =
        Video::new(width as usize, height as usize, Layout::Rgb48, Scan::Progressive, rate);
    video.check()?;

    let mut reader = decoder.read_info().map_err(damaged)?;
    video.pixel_aspect = reader.info().pixel_dims.and_then(|dims| pixel_aspect(dims, width));
    let mut samples = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut samples).map_err(damaged)?;
    Ok((video, over_black(&samples, frame.color_type, frame.bit_depth)))
}

fn pixel_aspect(dims: PixelDimensions, width: u32) -> Option<Fraction> {
    const SD: [(u32, u32); 8] =
        [(8, 9), (10, 11), (32, 27), (40, 33), (16, 15), (12, 11), (64, 45), (16, 11)];
    // The chunk counts pixels in a unit of length, but ffmpeg writes their size there instead.
    let from_ffmpeg = width == 720 && SD.contains(&(dims.xppu, dims.yppu));
    let (wide, high) = if from_ffmpeg { (dims.xppu, dims.yppu) } else { (dims.yppu, dims.xppu) };
    (wide != 0 && high != 0).then(|| Fraction::new(wide, high))
}

/// Gray or RGB of 8 or 16 bits, with alpha or without, as [`Layout::Rgb48`].
fn over_black(samples: &[u8], colour: ColorType, depth: BitDepth) -> Vec<u8> {
    const OPAQUE: u32 = 0xffff;
    let bytes = if depth == BitDepth::Sixteen { 2 } else { 1 };
    let channels = colour.samples();
    let pixels = samples.chunks_exact(channels * bytes).flat_map(|pixel| {
        // A lone byte serves as both halves, which scales it exactly.
        let sample =
            |at: usize| u32::from_be_bytes([0, 0, pixel[at * bytes], pixel[(at + 1) * bytes - 1]]);
        let alpha = if channels.is_multiple_of(2) { sample(channels - 1) } else { OPAQUE };
        let rgb = if channels < 3 { [0; 3] } else { [0, 1, 2] };
        rgb.map(|at| ((sample(at) * alpha / OPAQUE) as u16).to_le_bytes())
    });
    pixels.collect::<Vec<_>>().into_flattened()
}

impl Source for Still {
    fn native_standard(&self) -> Option<&'static Standard> {
        // A still has no scan or rate of its own, so it gets the broadcast standard of its size.
        Some(Video { scan: Scan::TopFirst, ..self.video }.nearest_standard())
    }

    fn is_live(&self) -> bool {
        false
    }

    fn duration(&self) -> Option<Duration> {
        (!self.looping).then(|| self.video.field_time(1))
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        self.video.frame_rate = standard.frame_rate;
        let mut conformer = Conformer::new(self.video, standard)?;
        let picture = self.video.picture(&self.pixels, None, Parity::Whole);
        let conformed = self.conformed.insert(conformer.black());
        conformer.convert(picture.expect("it holds a frame"), conformed);
        Ok(conformer.black())
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        if self.frames > 0 && !self.looping {
            return Ok(Reading::Ended);
        }
        let conformed = self.conformed.as_ref().expect("a source is started before it is read");
        field.bytes_mut().copy_from_slice(conformed.bytes());
        self.frames += 1;
        Ok(super::reading(&self.video, self.frames - 1))
    }
}

/// Keeps the latest frame, and writes it at the end.
pub struct Snapshot {
    name: String,
    output: OutputFile,
    standard: &'static Standard,
    level: Level,
    frame: Frame,
    has_picture: bool,
}

impl Snapshot {
    pub fn new(spec: &Spec, output: OutputFile, standard: &'static Standard) -> Result<Self> {
        let frame = Frame::black(standard, standard.scan, PixelFormat::Planar10);
        let (name, level) = (spec.to_string(), Level::best()?);
        Ok(Self { name, output, standard, level, frame, has_picture: false })
    }

    fn rgb(&self) -> Vec<u8> {
        let mut rgb = Vec::new();
        let mut line = [(); 3].map(|()| vec![0.0; self.standard.width]);
        for row in self.frame.rows() {
            let planes = line.each_mut().map(Vec::as_mut_slice);
            pixels::unpack(self.level, self.frame.format(), row, 0, planes);
            for column in 0..self.standard.width {
                let colour =
                    self.standard.matrix().decode(line.each_ref().map(|line| line[column]));
                rgb.extend(colour.map(|level| (level * 255.0).round() as u8));
            }
        }
        rgb
    }
}

/// Writes one frame of 8-bit RGB.
pub fn encode_png(file: impl Write, standard: &Standard, rgb: &[u8]) -> io::Result<()> {
    let mut file = BufWriter::new(file);
    let mut encoder = png::Encoder::new(&mut file, standard.width as u32, standard.height as u32);
    encoder.set_color(ColorType::Rgb);
    let (yppu, xppu) = standard.pixel_aspect().into_raw();
    encoder.set_pixel_dims(Some(PixelDimensions { xppu, yppu, unit: png::Unit::Unspecified }));
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(rgb)?;
        writer.finish()
    });
    match written {
        Ok(()) => file.flush(),
        Err(png::EncodingError::IoError(error)) => Err(error),
        Err(error) => Err(io::Error::other(error)),
    }
}

/// Reads a picture as it is, with no conversion: its width and height, and its 8-bit RGB.
pub fn read_png(path: &Path) -> Result<((usize, usize), Vec<u8>)> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| Fault::io(format_args!("read {name}"), &error))?;
    let input = Input::new(name.clone(), file, None)?;
    let (video, pixels) = decode(input).map_err(|fault| fault.at(name))?;
    let rgb = pixels.as_chunks().0.iter().map(|&[_, high]| high).collect();
    Ok(((video.width, video.height), rgb))
}

impl Sink for Snapshot {
    fn format(&self) -> PixelFormat {
        self.frame.format()
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        self.frame.put(field);
        self.has_picture = true;
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.has_picture {
            self.frame.complete();
            encode_png(&self.output.file, self.standard, &self.rgb())
                .map_err(|error| Fault::io(format_args!("write {}", self.name), &error))?;
            self.output.keep_all();
        }
        Ok(())
    }
}
