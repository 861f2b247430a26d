//! Samples in, fields out, in turn and at a steady pace whatever the signal does.

mod burst;
mod line_lock;
mod receiver;
mod scan;
mod slicer;

use std::f64::consts::TAU;

pub use receiver::Receiver;
pub use scan::Scan;

use self::line_lock::LineLock;
use self::slicer::{Pulses, Slicer};
use super::System;
use crate::signal::Field;
use crate::signal::simd::Level;

/// Lines by which vertical sync may miss its time and still belong to the field that was due.
const VERTICAL_TOLERANCE: f64 = 3.0;

/// Lines kept before a field, and needed after it to recognize the next.
const BEFORE: f64 = VERTICAL_TOLERANCE + 1.0;
const AFTER: f64 = 20.0;

/// Stands in for what lies beyond the ends of a recording. It is the highest level, so never sync.
const BEYOND: f32 = 1.0;

/// What became of one field.
#[derive(Clone, Copy, Debug)]
pub struct Decoded {
    /// From the end of the field before to the end of this one, in samples.
    pub length: f64,
    /// Whether its vertical sync came just when it was due.
    pub is_locked: bool,
    /// The share of its lines that were lost, and show the field before.
    pub lost: f32,
}

pub struct Decoder {
    system: System,
    /// Up to 1, at any gain and offset.
    samples: Vec<f32>,
    slicer: Slicer,
    line_lock: LineLock,
    receiver: Receiver,
    /// Where the next field is due among the samples, and whether it is a first (0) or second (1).
    start: f64,
    turn: u64,
    /// The turn of the last field, if its vertical sync said so.
    last_turn: Option<u64>,
    /// Samples passed over since the last field.
    skipped: f64,
    fields: u64,
}

impl Decoder {
    /// `line` is the number of samples in a line.
    pub fn new(level: Level, system: System, line: f64) -> Self {
        let before = (BEFORE * line) as usize;
        Self {
            system,
            samples: vec![BEYOND; before],
            slicer: Slicer::new(&system, line),
            line_lock: LineLock::new(&system, line),
            receiver: Receiver::new(level, system, line),
            start: before as f64,
            turn: 0,
            last_turn: None,
            skipped: 0.0,
            fields: 0,
        }
    }

    /// How many more samples [`Decoder::decode`] needs.
    pub fn wants(&self) -> usize {
        self.needed().saturating_sub(self.samples.len())
    }

    /// The samples so far, for the caller to add to.
    pub fn samples(&mut self) -> &mut Vec<f32> {
        &mut self.samples
    }

    /// Lets the last whole field out, when no more samples are coming.
    pub fn flush(&mut self) {
        let padding = (AFTER + 1.0) * self.line_lock.period;
        self.samples.resize(self.samples.len() + padding as usize, BEYOND);
    }

    /// The last field decoded, in [`System::standard`].
    pub fn picture(&self) -> &Field {
        &self.receiver.picture
    }

    /// Decodes the next field, unless it wants more samples.
    pub fn decode(&mut self) -> Option<Decoded> {
        while self.wants() == 0 {
            let pulses = self.slicer.slice(&self.samples[..self.needed()]);
            let vertical = self.find_vertical(&pulses);
            if let Some((start, turn)) = vertical {
                let late = start - std::mem::replace(&mut self.start, start);
                (self.turn, self.skipped) = (turn, self.skipped + late);
                if late > VERTICAL_TOLERANCE * self.line_lock.period {
                    self.move_to(start);
                    continue;
                }
            }
            // A game console sends every field as a first. Any other source is got back in turn.
            let turn = vertical.map(|(_, turn)| turn);
            let alternates = std::mem::replace(&mut self.last_turn, turn) != turn;
            if turn.is_some() && alternates && self.turn != self.fields % 2 {
                self.skipped += self.end_field(self.start + self.field_length());
                continue;
            }
            return Some(self.scan(&pulses, vertical.is_some()));
        }
        None
    }

    fn needed(&self) -> usize {
        (self.start + (self.system.lines as f64 / 2.0 + AFTER) * self.line_lock.period) as usize
    }

    fn field_lines(&self) -> usize {
        self.system.field_lines(self.turn).count()
    }

    fn field_length(&self) -> f64 {
        self.field_lines() as f64 * self.line_lock.period
    }

    /// The start and the turn of the first field that has vertical sync, before the next is due.
    fn find_vertical(&self, pulses: &Pulses) -> Option<(f64, u64)> {
        let period = self.line_lock.period;
        let earliest = self.start - VERTICAL_TOLERANCE * period;
        let mut fields = pulses.verticals.iter().map(|broad| {
            // In a first field the broad pulses begin with a line, and in a second, half way along.
            let after = pulses.from(broad.end).iter().take(5);
            let votes: f64 =
                after.map(|sync| (TAU * (sync.start - broad.start) / period).cos()).sum();
            let turn = if votes == 0.0 { self.turn } else { u64::from(votes < 0.0) };
            (broad.start - (self.system.vertical_start as f64 - turn as f64) * period / 2.0, turn)
        });
        fields.find(|(start, _)| (earliest..earliest + self.field_length()).contains(start))
    }

    fn scan(&mut self, pulses: &Pulses, has_vertical: bool) -> Decoded {
        let (system, standard) = (self.system, self.system.standard());
        // The gain comes from the depth of sync, which no picture changes.
        let depth = self.slicer.levels.map(|levels| levels.blanking - levels.tip);
        let white = depth.unwrap_or(1.0) / system.sync;
        let top = system.picture_top(self.turn);
        let lines = top..top + standard.field_height();
        let mut scans = self.line_lock.follow(pulses, self.start, lines, white * system.black);
        scans.iter_mut().for_each(|scan| scan.is_lost |= depth.is_none());

        self.receiver.tune(self.line_lock.period);
        self.receiver.receive(&self.samples, &mut scans, white * (1.0 - system.black));
        self.receiver.picture.parity = standard.parity(self.fields);
        self.fields += 1;

        // The next field is due where the loop has got to, unless noise has led it far astray.
        let (period, usual) = (self.line_lock.period, self.start + self.field_length());
        let end = scans[scans.len() - 1].start
            + (self.field_lines() + 1 - top - scans.len()) as f64 * period;
        let skipped = std::mem::take(&mut self.skipped);
        Decoded {
            is_locked: has_vertical && skipped.abs() <= VERTICAL_TOLERANCE * period,
            length: skipped + self.end_field(end.clamp(usual - 4.0 * period, usual + 4.0 * period)),
            lost: scans.iter().filter(|scan| scan.is_lost).count() as f32 / scans.len() as f32,
        }
    }

    /// Returns the field's length.
    fn end_field(&mut self, end: f64) -> f64 {
        let length = end - self.start;
        self.turn = 1 - self.turn;
        self.move_to(end);
        length
    }

    fn move_to(&mut self, start: f64) {
        let spent = ((start - BEFORE * self.line_lock.period) as usize).min(self.samples.len());
        self.samples.drain(..spent);
        self.start = start - spent as f64;
    }
}
