//! Does in a render what a take says was done, at the same times whatever the standard.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::curve::Curve;
use super::sound::Stretches;
use super::{Event, FORMAT, Header, Line};
use crate::engine::{Engine, Schedule, Turn, Wiring, can_turn};
use crate::fault::{Fault, Result};
use crate::patch::{Patch, TieLine};
use crate::signal::{Beat, Raster, Standard};
use crate::studio::sound;

const LONGEST_LINE: u64 = 32 << 20;

/// Over two years.
const MOST_FIELDS: u64 = 1 << 32;

pub struct Replay {
    /// The one that it was recorded in.
    pub standard: &'static Standard,
    /// As the take has left it so far.
    pub patch: Patch,
    pub sound: Stretches,
    /// Whether to leave undrawn the frames that the live run did, if it left any.
    pub keeps_rests: bool,
    /// The frame that the latest rest began at.
    rest: Option<u64>,
    fields: u64,
    lines: Lines,
    next: Option<Line>,
    curves: HashMap<String, Curve>,
    /// Frames that each input still has to stand still for.
    holds: HashMap<String, u64>,
}

impl Replay {
    /// Reads it through once, so that a damaged one is refused before any output is touched.
    pub fn open(path: &Path) -> Result<Self> {
        let (mut lines, ..) = Lines::open(path)?;
        let (mut fields, mut has_end, mut keeps_rests) = (1, false, false);
        while let Some(Line { field, event }) = lines.next_line()? {
            has_end = matches!(event, Event::End {});
            keeps_rests |= matches!(event, Event::Rest {});
            fields = field + u64::from(!has_end);
        }
        if !has_end {
            log::warn!("{} was cut short, so it ends at its last move", path.display());
        }
        let (mut lines, standard, patch) = Lines::open(path)?;
        let (next, curves, holds) = (lines.next_line()?, HashMap::new(), HashMap::new());
        Ok(Self {
            standard,
            patch,
            sound: Stretches::default(),
            keeps_rests,
            rest: None,
            fields,
            lines,
            next,
            curves,
            holds,
        })
    }

    pub fn length(&self, standard: &Standard) -> u64 {
        (self.fields as f64 * standard.field_rate() / self.standard.field_rate()).round() as u64
    }

    /// Gets the engine ready for a field.
    pub fn prepare(&mut self, number: u64, engine: &mut Engine, wiring: &Wiring) -> Result<()> {
        let (from, to) = (self.standard, wiring.standard);
        let (start, end) = (first_tick(to, number), first_tick(to, number + 1));
        let place = |field, tick: u16| convert(first_tick(from, field) + i64::from(tick), from, to);
        let raster = Raster::new(to, number);
        self.sound.forget_before(sound::Lines::samples(to, number).start);
        while let Some(Line { field, event }) = self.next.take_if(|it| place(it.field, 0) < end) {
            match event {
                Event::Patch(text) => self.swap(&text, engine, wiring),
                Event::Turn { target, to, glide } => self.turn(&target, to, glide, engine, wiring),
                Event::Beat { position, per_second } => {
                    let late = (start - place(field, 0)) as f64 / raster.ticks() as f64;
                    engine.beat = Beat { position, per_second }.after(late * raster.seconds());
                    Ok(())
                }
                Event::Voltage { cable, levels } => {
                    self.curves
                        .entry(cable)
                        .or_default()
                        .extend(&levels, |tick| place(field, tick));
                    Ok(())
                }
                Event::Sound { channel, samples } => {
                    let first = sound::Lines::samples(from, field).start;
                    self.sound.add(channel.into(), first, samples);
                    Ok(())
                }
                Event::Hold(input) => {
                    *self.holds.entry(input).or_default() += 1;
                    Ok(())
                }
                Event::Rest {} => {
                    self.rest = Some(field / from.fields_per_frame() as u64);
                    Ok(())
                }
                Event::End {} => Ok(()),
            }
            .map_err(|fault| self.lines.blame(fault))?;
            self.next = self.lines.next_line()?;
        }
        for (line, track) in engine.tie_lines() {
            let curve = self.curves.entry(line.to_string()).or_default();
            (0..raster.ticks()).for_each(|tick| track.set(tick, curve.level(start + tick as i64)));
        }
        self.curves.values_mut().for_each(|curve| _ = curve.level(end - 1));
        Ok(())
    }

    /// Whether an input stands still for the frame that is beginning.
    pub fn holds(&mut self, input: &str) -> bool {
        self.holds.get_mut(input).filter(|frames| **frames > 0).map(|frames| *frames -= 1).is_some()
    }

    /// Whether a field goes undrawn. The frames of another standard are not the ones that did.
    pub fn rests(&self, raster: &Raster) -> bool {
        let frame = raster.number / raster.standard.fields_per_frame() as u64;
        self.keeps_rests && raster.standard.name == self.standard.name && self.rest == Some(frame)
    }

    fn swap(&mut self, text: &str, engine: &mut Engine, wiring: &Wiring) -> Result<()> {
        self.patch = Patch::parse("its patch", text)?;
        drop(engine.swap(Schedule::compile(&self.patch, wiring)?));
        Ok(())
    }

    fn turn(
        &mut self,
        target: &str,
        to: f32,
        glide: f32,
        engine: &mut Engine,
        wiring: &Wiring,
    ) -> Result<()> {
        for (at, setting) in self.patch.turned(target, to)? {
            let is_turn = can_turn(&self.patch, at, &setting, wiring.standard);
            self.patch.commit(vec![(at, setting)]);
            if is_turn {
                engine.turn(Turn::new(&self.patch, at, glide));
            } else {
                drop(engine.swap(Schedule::compile(&self.patch, wiring)?));
            }
        }
        Ok(())
    }
}

/// Counted from the start of the first field.
fn first_tick(standard: &'static Standard, field: u64) -> i64 {
    Raster::new(standard, field).first_tick() as i64
}

/// The tick of one standard in which a tick of another begins.
fn convert(tick: i64, from: &Standard, to: &Standard) -> i64 {
    let lines_a_second = |it: &Standard| {
        (
            it.frame_lines as i128 * i128::from(*it.frame_rate.numer()),
            i128::from(*it.frame_rate.denom()),
        )
    };
    let (from, to) = (lines_a_second(from), lines_a_second(to));
    (i128::from(tick) * to.0 * from.1 / (to.1 * from.0)) as i64
}

struct Lines {
    path: PathBuf,
    file: BufReader<File>,
    number: usize,
    field: u64,
    cables: Vec<String>,
}

impl Lines {
    /// Reads as far as the first patch.
    fn open(path: &Path) -> Result<(Self, &'static Standard, Patch)> {
        let file = File::open(path)
            .map_err(|error| Fault::io(format_args!("read {}", path.display()), &error))?;
        let cables = TieLine::all().map(|line| line.to_string()).collect();
        let mut lines =
            Self { path: path.to_owned(), file: BufReader::new(file), number: 0, field: 0, cables };
        let not_a_take = || {
            let remedy = "name a file that `owego run --take` wrote";
            Fault::new(format!("{} is not a take", path.display()), remedy)
        };
        if let Ok([0xff, 0xfe, b'{', ..] | [0xfe, 0xff, 0, b'{', ..]) = lines.file.fill_buf() {
            return Err(not_utf8().at(path.display()));
        }
        let header: Value = lines.read().ok().flatten().ok_or_else(not_a_take)?;
        if let Some(newer) = header["format"].as_u64().filter(|&format| format > FORMAT) {
            let cause = format!(
                "this take is in format {newer}, and this Owego reads up to format {FORMAT}"
            );
            return Err(lines.blame(Fault::new(cause, "open it with a newer Owego")));
        }
        let header: Header = serde_json::from_value(header).map_err(|_| not_a_take())?;
        let standard = Standard::named(&header.standard).map_err(|fault| lines.blame(fault))?;
        let Some(Line { field: 0, event: Event::Patch(text) }) = lines.next_line()? else {
            return Err(lines.blame(damaged("it does not begin with a patch")));
        };
        let patch = Patch::parse("its patch", &text).map_err(|fault| lines.blame(fault))?;
        Ok((lines, standard, patch))
    }

    fn next_line(&mut self) -> Result<Option<Line>> {
        let Some(line) = self.read::<Line>()? else { return Ok(None) };
        let slip = match &line.event {
            _ if !(self.field..MOST_FIELDS).contains(&line.field) => "its field is out of order",
            Event::Voltage { cable, .. } if !self.cables.contains(cable) => {
                "there is no such cable"
            }
            Event::Beat { position, per_second }
                if position.abs() > 1e12 || !(0.0..1e3).contains(per_second) =>
            {
                "no music has such a beat"
            }
            _ => {
                self.field = line.field;
                return Ok(Some(line));
            }
        };
        Err(self.blame(damaged(slip)))
    }

    /// Half a last line is what a power cut leaves, and is no fault.
    fn read<T: DeserializeOwned>(&mut self) -> Result<Option<T>> {
        let mut line = Vec::new();
        while line.trim_ascii().is_empty() {
            line.clear();
            self.number += 1;
            let read = (&mut self.file).take(LONGEST_LINE).read_until(b'\n', &mut line);
            if read.map_err(|error| self.blame(Fault::io("read it", &error)))? == 0 {
                return Ok(None);
            }
        }
        match serde_json::from_slice(line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&line)) {
            Ok(value) => Ok(Some(value)),
            Err(_) if !line.ends_with(b"\n") && (line.len() as u64) < LONGEST_LINE => Ok(None),
            Err(_) if str::from_utf8(&line).is_err() => Err(self.blame(not_utf8())),
            Err(error) => Err(self.blame(damaged(error))),
        }
    }

    fn blame(&self, fault: Fault) -> Fault {
        fault.at(format_args!("{}:{}", self.path.display(), self.number))
    }
}

fn not_utf8() -> Fault {
    Fault::new("the take is not in UTF-8", "if it has been edited, save it again as UTF-8")
}

fn damaged(how: impl std::fmt::Display) -> Fault {
    Fault::new(format!("this line of the take is damaged: {how}"), "mend it or remove it")
}
