//! Encodes fields and writes their samples, as a bare stream or as a `.tbc` with its sidecar.

use std::fs::File;
use std::io::Write;
use std::mem;

use super::coding::Coding;
use super::dac::Dac;
use super::options::Options;
use super::sidecar;
use crate::composite::{Encoder, Sampling, System};
use crate::devices::Kind;
use crate::devices::files::{self, OutputFile};
use crate::devices::{Playout, Sink, Spec};
use crate::fault::{Fault, Result};
use crate::signal::simd::Level;
use crate::signal::{Field, PixelFormat, Standard};

/// A stream is written in pieces of about this many bytes, which stay in the cache.
const PIECE: usize = 60_000;

pub struct Output {
    name: String,
    level: Level,
    system: System,
    coding: Coding,
    encoder: Encoder,
    /// Samples not yet written.
    bytes: Vec<u8>,
    /// Kept to complete a frame with.
    last: Field,
    destination: Destination,
    /// Nothing may follow a field that was only partly written.
    has_failed: bool,
}

enum Destination {
    Stream(OutputFile),
    Tbc(OutputFile, Box<sidecar::Writer>),
    Dac(Dac),
}

impl Output {
    pub fn create(spec: &Spec, options: Options, standard: &Standard) -> Result<Self> {
        let (level, system) = (Level::best()?, options.adjust(System::akin_to(standard)));
        let output = files::create(spec)?;
        let mut sampling = Sampling { per_line: options.line(&system), delay: 0.0 };
        let destination = if spec.kind != Kind::Cvbs {
            sampling = sidecar::sampling(&system);
            Destination::Tbc(output, Box::new(sidecar::Writer::create(spec, system)?))
        } else if options.live == Some(true) {
            let pipe = output.file.try_clone();
            let pipe = pipe.map_err(|error| Fault::io(format_args!("write {spec}"), &error))?;
            Destination::Dac(Dac::start(spec, pipe)?)
        } else {
            widen(&output.file);
            Destination::Stream(output)
        };
        Ok(Self {
            name: spec.to_string(),
            level,
            system,
            coding: options.coding,
            encoder: Encoder::new(level, system, sampling),
            bytes: Vec::new(),
            last: Field::black(standard, Encoder::FORMAT, standard.parity(0)),
            destination,
            has_failed: false,
        })
    }

    fn send_last(&mut self) -> Result<()> {
        let Self { level, system, coding, ref mut bytes, .. } = *self;
        let fault = |error| Fault::io(format_args!("write {}", self.name), &error);
        let mut at = 0;
        let encoded = self.encoder.encode(&self.last, |line| {
            coding.write(level, &system, line, at, bytes);
            at += line.len() as u32;
            match &mut self.destination {
                Destination::Stream(output) if bytes.len() >= PIECE => {
                    output.file.write_all(bytes.drain(..).as_slice())
                }
                _ => Ok(()),
            }
        });
        encoded.map_err(fault)?;
        let ends_frame = self.encoder.fields().is_multiple_of(2);
        match &mut self.destination {
            Destination::Stream(output) => {
                output.file.write_all(bytes).map_err(fault)?;
                output.keep_written();
            }
            Destination::Tbc(output, sidecar) => {
                if ends_frame {
                    coding.write(level, &system, &vec![0.0; sidecar::shape(&system).0], at, bytes);
                }
                output.file.write_all(bytes).map_err(fault)?;
                sidecar.add_field()?;
                output.keep_written();
            }
            Destination::Dac(dac) if ends_frame => dac.play(mem::take(bytes)).map_err(fault)?,
            Destination::Dac(_) => return Ok(()),
        }
        bytes.clear();
        Ok(())
    }
}

/// Lets a pipe hold a field or two, so that its ends need not wake each other for every piece.
fn widen(pipe: &File) {
    // Anything but a pipe just refuses.
    _ = rustix::pipe::fcntl_setpipe_size(pipe, 1 << 20);
}

impl Sink for Output {
    fn format(&self) -> PixelFormat {
        self.last.format()
    }

    fn playout(&mut self) -> Option<Playout> {
        if let Destination::Dac(dac) = &self.destination { Some(dac.playout()) } else { None }
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        mem::swap(&mut self.last, field);
        self.send_last().inspect_err(|_| self.has_failed = true)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if !self.has_failed && !self.encoder.fields().is_multiple_of(2) {
            self.send_last()?;
        }
        let Destination::Dac(dac) = &mut self.destination else { return Ok(()) };
        dac.finish().map_err(|error| Fault::io(format_args!("write {}", self.name), &error))
    }
}
