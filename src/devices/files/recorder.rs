//! Writes uncompressed frames, raw or y4m, to a file or a pipe.

use std::io::{self, IoSlice, Write};

use super::frame::Frame;
use super::output_file::OutputFile;
use super::y4m;
use crate::devices::{Sink, Spec};
use crate::fault::{Fault, Result};
use crate::signal::{Field, PixelFormat, Standard};

pub struct Recorder {
    name: String,
    output: OutputFile,
    /// What goes before each frame.
    mark: &'static [u8],
    frame: Frame,
}

impl Recorder {
    pub fn raw(spec: &Spec, output: OutputFile, standard: &Standard, format: PixelFormat) -> Self {
        let name = if spec.place == "-" { "standard output".to_owned() } else { spec.to_string() };
        let frame = Frame::black(standard, standard.scan, format);
        Self { name, output, mark: b"", frame }
    }

    pub fn y4m(
        spec: &Spec,
        output: OutputFile,
        standard: &Standard,
        format: PixelFormat,
    ) -> Result<Self> {
        let mut recorder =
            Self { mark: y4m::FRAME_MARK, ..Self::raw(spec, output, standard, format) };
        let written = recorder.output.file.write_all(y4m::header_line(standard, format).as_bytes());
        written.map_err(|error| recorder.fault(&error))?;
        Ok(recorder)
    }

    fn write_frame(&mut self) -> Result<()> {
        let mut slices = vec![IoSlice::new(self.mark)];
        slices.extend(self.frame.slices());
        write_slices(&self.output.file, &mut slices).map_err(|error| self.fault(&error))?;
        self.output.keep_written();
        Ok(())
    }

    fn fault(&self, error: &io::Error) -> Fault {
        Fault::io(format_args!("write {}", self.name), error)
    }
}

impl Sink for Recorder {
    fn format(&self) -> PixelFormat {
        self.frame.format()
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        if self.frame.put(field) { self.write_frame() } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.frame.complete() {
            self.write_frame()?;
        }
        Ok(())
    }
}

pub fn write_slices(mut file: impl Write, mut slices: &mut [IoSlice]) -> io::Result<()> {
    while !slices.is_empty() {
        match file.write_vectored(slices) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => IoSlice::advance_slices(&mut slices, count),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
