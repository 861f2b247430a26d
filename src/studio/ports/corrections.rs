//! What is put right on one input before the studio sees it: position, dropouts and delay.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::devices::{ClipTime, Feed, FieldOrder, Progress, Reading, Source, Spec, Stamp};
use crate::fault::Result;
use crate::signal::simd::Level;
use crate::signal::{Field, Parity, Standard, pixels};

/// A dropout differs from the lines above and below by this much, and they from each other by less.
const STREAK: f32 = 0.15;

/// Shorter streaks are taken for detail. A share of the width: about a microsecond.
const SHORTEST_DROPOUT: f32 = 0.02;

/// Samples that look sound within a dropout, which sparkles.
const SPARKLE: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Corrections {
    /// Samples to the right.
    h_offset: isize,
    /// Frame rows down.
    v_offset: isize,
    /// Frames.
    delay: usize,
    dropouts: bool,
}

impl Corrections {
    /// Takes its own options out of a spec.
    pub fn take(spec: &mut Spec) -> Result<Self> {
        let corrections = Self {
            h_offset: spec.whole("h_offset", -512..=512)?.unwrap_or(0),
            v_offset: spec.whole("v_offset", -200..=200)?.unwrap_or(0),
            delay: spec.whole("delay", 0..=60)?.unwrap_or(0) as usize,
            dropouts: spec.parsed("dropouts", "true or false")?.unwrap_or(false),
        };
        for name in ["h_offset", "v_offset", "delay", "dropouts"] {
            spec.take(name);
        }
        Ok(corrections)
    }

    /// In seconds.
    pub fn delay(&self, standard: &Standard) -> f64 {
        self.delay as f64 * standard.frame_seconds()
    }

    pub fn apply(self, source: Box<dyn Source>, level: Level) -> Box<dyn Source> {
        if self == Self::default() {
            return source;
        }
        let (line, last) = (VecDeque::new(), Stamp::default());
        Box::new(Corrected {
            source,
            corrections: self,
            level,
            started: None,
            line,
            last,
            pictures: 0,
            black_fields: 0,
        })
    }
}

struct Corrected {
    source: Box<dyn Source>,
    corrections: Corrections,
    level: Level,
    started: Option<Scratch>,
    /// The delay line.
    line: VecDeque<Field>,
    last: Stamp,
    pictures: u64,
    /// How many have gone before a file that is delayed.
    black_fields: u64,
}

/// What the corrections work with, once the shape of the fields is known.
struct Scratch {
    standard: &'static Standard,
    black: Field,
    /// Three neighbouring lines, each as Y, Cb and Cr.
    lines: [[Vec<f32>; 3]; 3],
}

impl Source for Corrected {
    fn native_standard(&self) -> Option<&'static Standard> {
        self.source.native_standard()
    }

    fn is_live(&self) -> bool {
        self.source.is_live()
    }

    fn duration(&self) -> Option<Duration> {
        self.source.duration()
    }

    fn clip_time(&self) -> Option<ClipTime> {
        self.source.clip_time()
    }

    fn identity(&self) -> Option<Spec> {
        self.source.identity()
    }

    fn field_order(&self) -> Option<FieldOrder> {
        self.source.field_order()
    }

    fn decompresses(&self) -> bool {
        self.source.decompresses()
    }

    fn progress(&self, standard: &Standard) -> Option<Arc<Progress>> {
        self.source.progress(standard)
    }

    fn send_sound(&mut self, feed: &Arc<Feed>) {
        self.source.send_sound(feed);
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        let black = self.source.start(standard)?;
        let lines = std::array::from_fn(|_| std::array::from_fn(|_| vec![0.0; standard.width]));
        self.started = Some(Scratch { standard, black: black.clone(), lines });
        Ok(black)
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        let scratch = self.started.as_mut().expect("a source is started before it is read");
        // A file's pictures differ in length, and it can wait. So it is begun late, and not stored.
        let (stored, late) = match self.corrections.delay {
            frames if self.source.is_live() => (frames, 0),
            frames => (0, (frames * scratch.standard.fields_per_frame()) as u64),
        };
        if self.black_fields < late {
            return Ok(Reading::Field(scratch.lead_in(&mut self.black_fields, field)));
        }
        match self.source.read(field)? {
            Reading::Field(stamp) => {
                let has_new_shape = !field.has_shape_of(&scratch.black);
                if has_new_shape {
                    scratch.black = Field::black(scratch.standard, field.format(), field.parity);
                }
                let repaired = self.corrections.dropouts && scratch.compensate(self.level, field);
                scratch.move_across(self.level, field, self.corrections.h_offset);
                scratch.move_down(field, self.corrections.v_offset);
                if self.pictures == 0 || has_new_shape {
                    // In the middle of a show, a held picture is better than a black one.
                    let filler = if self.pictures == 0 { &scratch.black } else { &*field };
                    self.line = scratch.delay_line(stored, filler, field.parity, stamp.period);
                }
                self.pictures += 1;
                let time = stamp.time + scratch.standard.field_time(late);
                self.last = Stamp { time, concealed: stamp.concealed || repaired, ..stamp };
                if let Some(delayed) = self.line.pop_front() {
                    self.line.push_back(std::mem::replace(field, delayed));
                }
                Ok(Reading::Field(self.last))
            }
            Reading::Ended => Ok(self.line.pop_front().map_or(Reading::Ended, |delayed| {
                *field = delayed;
                self.last = Stamp {
                    time: self.last.time + self.last.period,
                    period: self.last.period,
                    ..Stamp::default()
                };
                Reading::Field(self.last)
            })),
            other => Ok(other),
        }
    }
}

impl Scratch {
    /// Gives the black field of this `number`, and counts it.
    fn lead_in(&self, number: &mut u64, field: &mut Field) -> Stamp {
        field.copy_from(&self.black);
        if field.parity != Parity::Whole {
            field.parity = self.standard.parity(*number);
        }
        let time = self.standard.field_time(*number);
        *number += 1;
        Stamp { time, period: self.standard.field_time(*number) - time, ..Stamp::default() }
    }

    /// Copies of `filler` to go before the first picture, which has this parity and period.
    fn delay_line(
        &self,
        frames: usize,
        filler: &Field,
        first: Parity,
        period: Duration,
    ) -> VecDeque<Field> {
        let pictures = match first {
            Parity::Whole => {
                frames as f64 * (self.standard.frame_seconds() / period.as_secs_f64()).min(4.0)
            }
            Parity::Top | Parity::Bottom => frames as f64 * 2.0,
        };
        let copy = |index: usize| {
            let mut copy = filler.clone();
            copy.parity = first.moved_down(index as isize);
            copy
        };
        (0..pictures.round() as usize).map(copy).collect()
    }

    /// Replaces streaks with the line above, as a tape machine's one-line delay does.
    fn compensate(&mut self, level: Level, field: &mut Field) -> bool {
        let shortest = (field.width() as f32 * SHORTEST_DROPOUT) as usize;
        let mut repaired = false;
        for line in 0..field.height() {
            self.lines.rotate_left(1);
            let [above, middle, below] = &mut self.lines;
            pixels::unpack(
                level,
                field.format(),
                field.line(line),
                0,
                below.each_mut().map(Vec::as_mut_slice),
            );
            if line < 2 {
                continue;
            }
            let runs = streaks(&above[0], &middle[0], &below[0], shortest);
            for (run, channel) in
                runs.iter().flat_map(|run| (0..3).map(move |channel| (run, channel)))
            {
                middle[channel][run.clone()].copy_from_slice(&above[channel][run.clone()]);
            }
            if !runs.is_empty() {
                let format = field.format();
                pixels::pack(
                    level,
                    format,
                    field.line_mut(line - 1),
                    0,
                    middle.each_ref().map(Vec::as_slice),
                );
                repaired = true;
            }
        }
        repaired
    }

    fn move_across(&mut self, level: Level, field: &mut Field, samples: isize) {
        if samples == 0 {
            return;
        }
        let (format, planes) = (field.format(), &mut self.lines[0]);
        for line in field.lines_mut() {
            pixels::unpack(level, format, line, 0, planes.each_mut().map(Vec::as_mut_slice));
            planes.iter_mut().for_each(|plane| slide(plane, samples, &[0.0]));
            pixels::pack(level, format, line, 0, planes.each_ref().map(Vec::as_slice));
        }
    }

    /// An odd number of rows puts a field on the other one's lines, in its own turn.
    fn move_down(&self, field: &mut Field, rows: isize) {
        let parity = field.parity.moved_down(rows);
        let lines = (field.parity.first_row() as isize + rows - parity.first_row() as isize)
            / parity.row_step() as isize;
        field.parity = parity;
        let bytes = lines * field.line_bytes() as isize;
        slide(field.bytes_mut(), bytes, self.black.line(0));
    }
}

/// Moves everything toward the end by `by`, and fills the gap with `filler` over and over.
fn slide<T: Copy>(items: &mut [T], by: isize, filler: &[T]) {
    let (distance, len) = (by.unsigned_abs().min(items.len()), items.len());
    let gap = if by >= 0 {
        items.copy_within(..len - distance, distance);
        &mut items[..distance]
    } else {
        items.copy_within(distance.., 0);
        &mut items[len - distance..]
    };
    gap.chunks_exact_mut(filler.len()).for_each(|chunk| chunk.copy_from_slice(filler));
}

/// The stretches of the middle line that stand out from both its neighbours, on whole chroma pairs.
fn streaks(
    above: &[f32],
    middle: &[f32],
    below: &[f32],
    shortest: usize,
) -> Vec<std::ops::Range<usize>> {
    let stands_out = |&x: &usize| {
        let from_above = (middle[x] - above[x]).abs();
        from_above.min((middle[x] - below[x]).abs()) > STREAK
            && (above[x] - below[x]).abs() < STREAK
    };
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for x in (0..middle.len()).filter(stands_out) {
        match runs.last_mut() {
            Some(run) if x <= run.end + SPARKLE => run.end = (x | 1) + 1,
            _ => runs.push(x & !1..(x | 1) + 1),
        }
    }
    runs.retain(|run| run.len() >= shortest);
    runs
}
