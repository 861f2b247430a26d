//! The bytes of a file, a pipe or a decoder, with faults that name it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IoSliceMut, Read, Seek, SeekFrom};

use rustix::fs::OFlags;

use super::ffmpeg::Ffmpeg;
use super::pipe::{self, StoppableReader};
use super::stall::StallTimer;
use crate::devices::Spec;
use crate::fault::{Fault, Result};

/// Enough for a line of text. Pictures go round the buffer, and so are not copied.
const BUFFER_BYTES: usize = 128;

pub struct Input {
    pub name: String,
    /// Bytes in all, unless it is a pipe.
    pub size: Option<u64>,
    /// Bytes read so far.
    pub position: u64,
    reader: BufReader<StoppableReader>,
    decoder: Option<Ffmpeg>,
}

impl Input {
    pub fn open(spec: &Spec) -> Result<Self> {
        if spec.place == "-" {
            let name = "standard input";
            return Self::new(name.to_owned(), super::piped(io::stdin(), name)?);
        }
        let file = pipe::open_at_once(spec.place.as_ref(), OFlags::RDONLY);
        let file = file.map_err(|error| Fault::io(format_args!("read {spec}"), &error))?;
        Self::new(spec.to_string(), file)
    }

    /// Waits for the first byte, and fails if there is none.
    pub fn new(name: String, file: File) -> Result<Self> {
        let mut input = Self::unread(name, file, None);
        if input.has_ended()? {
            let cause = format!("{} is empty", input.name);
            return Err(Fault::new(cause, "check that whatever made it ran to the end"));
        }
        Ok(input)
    }

    pub fn of_decoder(name: String, pipe: File, decoder: Ffmpeg) -> Self {
        Self::unread(name, pipe, Some(decoder))
    }

    fn unread(name: String, file: File, decoder: Option<Ffmpeg>) -> Self {
        let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
        let timer = decoder.as_ref().map_or(StallTimer::UNLIMITED, |decoder| decoder.timer);
        let reader = StoppableReader::new(file, size.is_none().then_some(timer));
        let reader = BufReader::with_capacity(BUFFER_BYTES, reader);
        Self { name, size, position: 0, reader, decoder }
    }

    /// Waits for a byte or the end. If a decoder ended badly, that is the fault.
    pub fn has_ended(&mut self) -> Result<bool> {
        loop {
            match self.reader.fill_buf() {
                Ok([]) => return self.decoder.as_mut().map_or(Ok(()), Ffmpeg::wait).map(|()| true),
                Ok(_) => return Ok(false),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.fault(&error)),
            }
        }
    }

    /// Whether its decoder has crashed or been given up, through no fault of the file.
    pub fn has_lost_decoder(&self) -> bool {
        self.decoder.as_ref().is_some_and(Ffmpeg::was_killed)
    }

    /// Reads through the next newline, or to the end, or `most` bytes, whichever comes first.
    pub fn line(&mut self, most: u64) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        let read = (&mut self.reader).take(most).read_until(b'\n', &mut line);
        self.position += read.map_err(|error| self.fault(&error))? as u64;
        Ok(line)
    }

    /// Fills the slices in turn, and says whether there was enough to do so.
    pub fn fill(&mut self, mut slices: &mut [IoSliceMut]) -> Result<bool> {
        while !slices.is_empty() {
            match self.reader.read_vectored(slices) {
                Ok(0) => return Ok(false),
                Ok(count) => {
                    self.position += count as u64;
                    IoSliceMut::advance_slices(&mut slices, count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.fault(&error)),
            }
        }
        Ok(true)
    }

    pub fn seek(&mut self, position: u64) -> Result<()> {
        let moved = self.reader.seek(SeekFrom::Current(position as i64 - self.position as i64));
        self.position = position;
        moved.map(drop).map_err(|error| self.fault(&error))
    }

    /// The bytes, for a decoder that reads them by itself.
    pub fn into_reader(self) -> impl BufRead + Seek {
        BufReader::new(self.reader)
    }

    fn fault(&mut self, error: &io::Error) -> Fault {
        match &mut self.decoder {
            Some(decoder) => decoder.explain(error),
            None => Fault::io(format_args!("read {}", self.name), error),
        }
    }
}
