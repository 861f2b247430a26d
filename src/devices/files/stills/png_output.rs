//! PNG as an output: the last frame, or each frame in a numbered file.

use std::io::{self, BufWriter, Write};

use png::{ColorType, PixelDimensions};

use super::Sequence;
use crate::devices::files::frame::Frame;
use crate::devices::files::output_file::OutputFile;
use crate::devices::{Sink, Spec};
use crate::fault::{Fault, Result};
use crate::signal::simd::Level;
use crate::signal::{Field, PixelFormat, Standard, pixels};

/// A frame on its way to a PNG.
struct Canvas {
    standard: &'static Standard,
    level: Level,
    frame: Frame,
}

impl Canvas {
    fn new(standard: &'static Standard) -> Result<Self> {
        let frame = Frame::black(standard, standard.scan, PixelFormat::Planar10);
        Ok(Self { standard, level: Level::best()?, frame })
    }

    fn save(&self, output: &mut OutputFile) -> io::Result<()> {
        encode_png(&output.file, self.standard, &self.rgb()).map(|()| output.keep_all())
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

/// Keeps the latest frame, and writes it at the end.
pub struct Snapshot {
    name: String,
    output: OutputFile,
    canvas: Canvas,
    has_picture: bool,
}

impl Snapshot {
    pub fn new(spec: &Spec, output: OutputFile, standard: &'static Standard) -> Result<Self> {
        Ok(Self {
            name: spec.to_string(),
            output,
            canvas: Canvas::new(standard)?,
            has_picture: false,
        })
    }
}

impl Sink for Snapshot {
    fn format(&self) -> PixelFormat {
        self.canvas.frame.format()
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        self.canvas.frame.put(field);
        self.has_picture = true;
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.canvas.frame.complete();
        let saved = if self.has_picture { self.canvas.save(&mut self.output) } else { Ok(()) };
        saved.map_err(|error| Fault::io(format_args!("write {}", self.name), &error))
    }
}

/// Writes each frame as it is completed.
pub struct PngSequence {
    sequence: Sequence,
    canvas: Canvas,
    written: u64,
}

impl PngSequence {
    pub fn new(sequence: Sequence, standard: &'static Standard) -> Result<Self> {
        Ok(Self { sequence, canvas: Canvas::new(standard)?, written: 0 })
    }

    fn write_frame(&mut self) -> Result<()> {
        let path = self.sequence.path(self.written + 1);
        let saved = OutputFile::create(&path).and_then(|mut output| self.canvas.save(&mut output));
        saved.map_err(|error| Fault::io(format_args!("write {}", path.display()), &error))?;
        self.written += 1;
        Ok(())
    }
}

impl Sink for PngSequence {
    fn format(&self) -> PixelFormat {
        self.canvas.frame.format()
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        if self.canvas.frame.put(field) { self.write_frame() } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.canvas.frame.complete() {
            self.write_frame()?;
        }
        self.sequence.warn_of_leftovers(self.written);
        Ok(())
    }
}
