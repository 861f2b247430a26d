//! Writes the sound alone, as a WAV file.

use std::fs::File;
use std::io::{self, BufWriter};

use hound::{SampleFormat, WavSpec, WavWriter};

use super::output_file::OutputFile;
use crate::devices::{Sink, Spec};
use crate::fault::{Fault, Result};
use crate::signal::{Field, PixelFormat, Sound, Stereo};

const DEPTHS: [(&str, u16); 2] = [("16", 16), ("24", 24)];

/// The format counts bytes in 32 bits. This leaves room for the header and one more field.
const MOST_BYTES: u64 = (1 << 32) - (1 << 16);

/// The longest header that is written.
const HEADER_BYTES: u64 = 68;

pub struct Wav {
    name: String,
    writer: WavWriter<BufWriter<File>>,
    output: OutputFile,
}

impl Wav {
    /// Bits in a sample.
    pub fn depth(spec: &Spec) -> Result<u16> {
        Ok(spec.choice("depth", &DEPTHS)?.unwrap_or(16))
    }

    pub fn new(spec: &Spec, output: OutputFile) -> Result<Self> {
        let format = WavSpec {
            channels: 2,
            sample_rate: Sound::RATE,
            bits_per_sample: Self::depth(spec)?,
            sample_format: SampleFormat::Int,
        };
        let name = spec.to_string();
        let file = output.file.try_clone().map_err(hound::Error::from);
        let writer = file.and_then(|file| WavWriter::new(BufWriter::new(file), format));
        Ok(Self { writer: writer.map_err(|error| fault(&name, error))?, name, output })
    }

    fn append(&mut self, sound: &[Stereo]) -> hound::Result<()> {
        let (bits, before) = (self.writer.spec().bits_per_sample, self.writer.duration());
        for &sample in sound.as_flattened() {
            self.writer.write_sample(Sound::quantize(sample, bits))?;
        }
        // The header is brought up to date each second, so that a power cut leaves a good file.
        let is_due = self.writer.duration() / Sound::RATE > before / Sound::RATE;
        if is_due { self.writer.flush() } else { Ok(()) }
    }
}

impl Sink for Wav {
    fn format(&self) -> PixelFormat {
        PixelFormat::Uyvy
    }

    fn write_sound(&mut self, sound: &[Stereo]) -> Result<()> {
        let bits = self.writer.spec().bits_per_sample;
        if u64::from(self.writer.len()) * u64::from(bits / 8) > MOST_BYTES {
            let cause = format!("{} is full, since a WAV file holds 4 GB", self.name);
            return Err(Fault::new(cause, "record anything longer to a .mkv file"));
        }
        let appended = self.append(sound);
        keep_if_it_has_sound(&mut self.output);
        appended.map_err(|error| fault(&self.name, error))
    }

    fn write(&mut self, _: &mut Field) -> Result<()> {
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let finished = self.writer.finalize();
        keep_if_it_has_sound(&mut self.output);
        finished.map_err(|error| fault(&self.name, error))
    }
}

fn keep_if_it_has_sound(output: &mut OutputFile) {
    if output.file.metadata().is_ok_and(|about| about.len() > HEADER_BYTES) {
        output.keep_all();
    }
}

fn fault(name: &str, error: hound::Error) -> Fault {
    let error = match error {
        hound::Error::IoError(error) => error,
        other => io::Error::other(other),
    };
    Fault::io(format_args!("write {name}"), &error)
}
