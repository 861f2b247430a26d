//! Writes a take as it happens, on a thread of its own.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender};
use ringbuf::traits::{Consumer, Observer, Split};
use ringbuf::{HeapCons, HeapRb};
use serde::Serialize;

use super::curve::Corner;
use super::format::{Event, FORMAT, Header, Line};
use super::pictures::ToldPictures;
use super::sound::Samples;
use super::tracer::{Mark, Tracer};
use crate::engine::{Turn, Wiring};
use crate::fault::{Fault, Result};
use crate::patch::{Patch, TieLine};
use crate::signal::level;
use crate::studio::counters::Counter;
use crate::studio::ports::file_names;
use crate::threads::spawn;

/// Covers several seconds of a stalled disk, with every input of the Arduino moving.
const MARKS: usize = 1 << 17;

/// What a change was. The dispatcher sends one ahead of each.
pub enum Note {
    Patch(Patch),
    Turns(Vec<Turn>),
}

/// Open, and not yet written.
pub struct TakeFile {
    file: File,
    path: PathBuf,
}

struct Writer {
    file: BufWriter<File>,
    patch: Patch,
    pictures: ToldPictures,
    notes: Receiver<Note>,
    wiring: Arc<Wiring>,
    /// How many the studio has made.
    fields: Arc<Counter>,
    corners: Vec<Corner<u16>>,
    samples: Vec<i16>,
    /// Where each line was left. One that stays there is not written again.
    levels: HashMap<TieLine, f32>,
}

impl TakeFile {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |error| Fault::io(format_args!("write {}", path.display()), &error);
        let mut start = Vec::new();
        if path.is_file() {
            File::open(path).and_then(|it| it.take(10).read_to_end(&mut start)).map_err(failed)?;
        }
        if !b"{\"format\":".starts_with(&start) {
            let cause = format!("{} is not a take, and would be destroyed", path.display());
            return Err(Fault::new(cause, "name a new file, such as show.take"));
        }
        let path = file_names::spare(path, &[]);
        let file = File::options().write(true).create(true).truncate(false).open(&path);
        Ok(Self { file: file.map_err(failed)?, path })
    }

    /// The thread ends once the tracer has been dropped.
    pub fn start(
        self,
        patch: &Patch,
        wiring: Arc<Wiring>,
        fields: Arc<Counter>,
    ) -> Result<(Tracer, Sender<Note>, JoinHandle<Result<()>>)> {
        let ((marks, mut made), (notes, their_notes)) =
            (HeapRb::new(MARKS).split(), channel::bounded(MARKS));
        let mut writer = Writer {
            file: BufWriter::new(self.file),
            patch: patch.clone(),
            pictures: ToldPictures::default(),
            notes: their_notes,
            wiring,
            fields,
            corners: Vec::new(),
            samples: Vec::new(),
            levels: HashMap::new(),
        };
        let thread = spawn("take", move || {
            let failed = |error| Fault::io(format_args!("write {}", self.path.display()), &error);
            let written = writer.run(&mut made).map_err(failed);
            written.inspect_err(|fault| {
                log::warn!("{fault}\n  The take has ended, and the show goes on")
            })
        })?;
        Ok((Tracer { marks: Some(marks), overflowed: false }, notes, thread))
    }
}

impl Writer {
    fn run(&mut self, marks: &mut HeapCons<(u64, Mark)>) -> io::Result<()> {
        if self.file.get_ref().metadata()?.is_file() {
            self.file.get_ref().set_len(0)?;
        }
        self.line(&Header { format: FORMAT, standard: self.wiring.standard.name.to_owned() })?;
        self.write_patch(0)?;
        // A take begins with a patch, so any pictures follow it, and then the same patch again.
        if self.write_pictures(0, true)? {
            self.write_patch(0)?;
        }
        loop {
            let is_over = !marks.write_is_held();
            while let Some((field, mark)) = marks.try_pop() {
                self.mark(field, mark)?;
            }
            if is_over {
                self.write(self.fields.get(), Event::End {})?;
                return self.file.flush();
            }
            self.file.flush()?;
            thread::sleep(Duration::from_millis(20));
        }
    }

    fn mark(&mut self, field: u64, mark: Mark) -> io::Result<()> {
        let too_slow = || io::Error::other("the disk did not keep up");
        match mark {
            Mark::Change => match self.notes.try_recv().map_err(|_| too_slow())? {
                Note::Patch(patch) => {
                    self.patch = patch;
                    self.write_pictures(field, false)?;
                    self.write_patch(field)
                }
                Note::Turns(turns) => {
                    turns.into_iter().try_for_each(|Turn { at, value, seconds, .. }| {
                        let (target, to) = (self.patch.target(at), self.patch.number(at, value));
                        self.write(field, Event::Turn { target, to, glide: seconds })
                    })
                }
            },
            Mark::Beat(beat) => self
                .write(field, Event::Beat { position: beat.position, per_second: beat.per_second }),
            Mark::Hold(input) => self.write(field, Event::Hold(self.wiring.inputs[input].clone())),
            Mark::Rest => self.write(field, Event::Rest {}),
            Mark::Corner(corner) => {
                self.corners.push(corner);
                Ok(())
            }
            Mark::Line(line) => {
                let levels = std::mem::take(&mut self.corners);
                let was =
                    self.levels.insert(line, levels[levels.len() - 1].1).unwrap_or(level::GROUND);
                if levels.iter().all(|&(_, level)| level == was) {
                    return Ok(());
                }
                self.write(field, Event::Voltage { cable: line.to_string(), levels })
            }
            Mark::Samples(samples, count) => {
                self.samples.extend(&samples[..count.into()]);
                Ok(())
            }
            Mark::Sound(channel) => match std::mem::take(&mut self.samples) {
                silence if silence.iter().all(|&sample| sample == 0) => Ok(()),
                samples => self.write(field, Event::Sound { channel, samples: Samples(samples) }),
            },
            Mark::Overflow => Err(too_slow()),
        }
    }

    fn write(&mut self, field: u64, event: Event) -> io::Result<()> {
        self.line(&Line { field, event, ids: None })
    }

    /// Says whether there were any.
    fn write_pictures(&mut self, field: u64, are_running: bool) -> io::Result<bool> {
        let events = self.pictures.tell(&self.patch, are_running);
        let has_any = !events.is_empty();
        events.into_iter().try_for_each(|it| self.write(field, Event::Picture(it)))?;
        Ok(has_any)
    }

    fn write_patch(&mut self, field: u64) -> io::Result<()> {
        let (event, ids) = (Event::Patch(self.patch.text()), Some(self.patch.ids()));
        self.line(&Line { field, event, ids })
    }

    fn line(&mut self, line: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.file, line)?;
        self.file.write_all(b"\n")
    }
}
