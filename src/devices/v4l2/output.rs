//! A V4L2 output device as a [`Sink`].

use std::time::Duration;
use std::{io, mem};

use v4l::v4l_sys::*;

use super::cadence::Cadence;
use super::card::Card;
use super::detector::{LONGEST_WAIT, Watchdog};
use super::format::Framing;
use super::node::Direction;
use super::packing::Packing;
use super::queue::{Buffer, Queue};
use super::timing::Geometry;
use crate::devices::{Playout, Sink, Spec, now};
use crate::fault::Result;
use crate::signal::{Field, Parity, PixelFormat, Scan, Standard};

/// The most that can wait to be played, which bounds the delay whatever the studio does.
const FRAMES_OF_BUFFERS: usize = 6;
/// A card holds the frame that it is showing until it has the next.
const FRAMES_NEEDED: usize = 2;
/// Rows by which 486-line NTSC begins above the 480 lines that V4L2 plays.
const EXTRA_ROWS_ABOVE: isize = 4;

pub struct Output {
    card: Card,
    framing: Framing,
    standard: &'static Standard,
    /// Rows by which the picture moves down on its way to the card.
    shift: isize,
    stride: usize,
    buffer_bytes: usize,
    queue: Queue,
    free: Vec<Buffer>,
    /// The buffers of the frame that is being written. There are none if it is being dropped.
    filling: Vec<Buffer>,
    /// The last first field, with which to complete a frame at the end.
    earlier: Field,
    black_line: Vec<u8>,
    cadence: Cadence,
    watchdog: Watchdog,
    last_frame: Option<Duration>,
    repeated_buffers: u64,
    dropped_buffers: u64,
    /// An error met where there was no way to return it.
    failure: Option<io::Error>,
}

impl Output {
    pub fn open(card: Card, standard: &'static Standard) -> Result<Self> {
        let framing = Framing::for_output(&card, standard)?;
        let (video, per_frame) = (framing.video, framing.packing.buffers_per_frame());
        let (width, height, frame_rate) = (video.width, video.height, video.frame_rate);
        let wanted = Geometry::of(standard);
        // A device that will not hear of fields is still given them, woven.
        let scan = if video.scan == Scan::Progressive && card.timing.is_none() {
            wanted.scan
        } else {
            video.scan
        };
        let played = Geometry { width, height, scan, frame_rate };
        let format = video.layout.pixel_format().filter(|_| played.is_like(&wanted));
        let format = format.ok_or_else(|| {
            let cause =
                format!("it plays {played}, and the studio's standard is {}", standard.name);
            card.fault(
                cause,
                "choose a `--standard` that it plays, or another `output`, `norm` or `timings`",
            )
        })?;

        let overhang = if standard.height == height { 0 } else { EXTRA_ROWS_ABOVE };
        // One row down, the earlier field's lines land on the rows that are scanned first.
        let shift = isize::from(scan != standard.scan) - overhang;
        let earlier = Field::black(standard, format, standard.parity(0));
        let stride = framing.strides.first().copied().unwrap_or(0).max(earlier.line_bytes());
        let buffer_bytes = stride * height / per_frame;

        let prepare = || {
            let count = (FRAMES_OF_BUFFERS * per_frame) as u32;
            let (mut queue, free) = Queue::new(card.node.clone(), card.kind, count)?;
            if free.iter().any(|buffer| queue.memory_mut(buffer).len() < buffer_bytes) {
                return Err(io::Error::other("its buffers are too small"));
            }
            queue.start().map(|()| (queue, free))
        };
        let (queue, free) = prepare().map_err(card.failed("start playing to"))?;
        let cadence =
            Cadence::new(standard.field_time(standard.fields_per_frame() as u64), per_frame);
        Ok(Self {
            watchdog: Watchdog::new(cadence.period(), now()),
            card,
            framing,
            standard,
            shift,
            stride,
            buffer_bytes,
            queue,
            free,
            filling: Vec::with_capacity(per_frame),
            black_line: earlier.line(0).to_vec(),
            earlier,
            cadence,
            last_frame: None,
            repeated_buffers: 0,
            dropped_buffers: 0,
            failure: None,
        })
    }

    fn buffers_per_frame(&self) -> usize {
        self.framing.packing.buffers_per_frame()
    }

    /// Takes back the buffers that have been played, and learns the card's pace from them.
    fn reclaim(&mut self) -> io::Result<()> {
        while self.queue.lent() > 0
            && let Some((buffer, arrival)) = self.queue.reclaim()?
        {
            let turn = usize::from(arrival.holds == Some(self.label(1)));
            let (began, missed) = self.cadence.mark(&arrival, turn, now());
            if (turn + 1) % self.buffers_per_frame() == 0 {
                // The next frame began as this one ended.
                self.last_frame = Some(began + self.cadence.period());
            }
            self.repeated_buffers += u64::from(missed);
            self.dropped_buffers += u64::from(arrival.flagged);
            self.watchdog.feed(now());
            self.free.push(buffer);
        }
        Ok(())
    }

    /// Sets aside all of a frame's buffers or none, so that the card never gets half of one.
    fn begin_frame(&mut self) -> io::Result<()> {
        let (wanted, deadline) = (self.buffers_per_frame(), now() + LONGEST_WAIT);
        self.free.append(&mut self.filling);
        self.reclaim()?;
        while self.free.len() < wanted && now() < deadline {
            self.card.node.wait(Direction::Output, deadline.saturating_sub(now()));
            self.reclaim()?;
        }
        if let Some(spare) = self.free.len().checked_sub(wanted) {
            self.filling.extend(self.free.drain(spare..));
        } else if self.watchdog.expires(now()) {
            return Err(io::Error::other("it has stopped playing"));
        } else {
            self.dropped_buffers += wanted as u64;
        }
        Ok(())
    }

    /// What the driver calls the first or second field of a frame.
    fn label(&self, turn: usize) -> Parity {
        let swapped = self.framing.packing == Packing::Alternate { swapped: true };
        let parities = self.framing.video.scan.fields();
        parities[(turn + usize::from(swapped)) % parities.len()]
    }

    /// Writes the first or second field of a frame, and hands over any buffer that it completes.
    fn put(&mut self, field: &Field, turn: usize) -> io::Result<()> {
        let Some(buffer) = self.filling.pop() else { return Ok(()) };
        let Framing { video, packing, .. } = self.framing;
        let parity = self.standard.parity(turn as u64);
        let memory = self.queue.memory_mut(&buffer);
        if self.shift > 0 {
            let top = packing.line(0, video.height) * self.stride;
            memory[top..][..self.black_line.len()].copy_from_slice(&self.black_line);
        }
        for (line, row) in field.lines().zip((parity.first_row()..).step_by(parity.row_step())) {
            if let Some(row) = row.checked_add_signed(self.shift).filter(|&row| row < video.height)
            {
                let start = packing.line(row, video.height) * self.stride;
                memory[start..][..line.len()].copy_from_slice(line);
            }
        }
        let contents = match (packing, self.label(turn)) {
            (Packing::Alternate { .. }, Parity::Top) => v4l2_field_V4L2_FIELD_TOP,
            (Packing::Alternate { .. }, _) => v4l2_field_V4L2_FIELD_BOTTOM,
            _ if turn + 1 == self.standard.fields_per_frame() => self.framing.field,
            _ => {
                self.filling.push(buffer);
                return Ok(());
            }
        };
        self.queue.lend(buffer, self.buffer_bytes, contents)
    }

    fn play(&mut self, field: &mut Field) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)?;
        if field.parity != self.standard.parity(0) {
            return self.put(field, 1);
        }
        self.begin_frame()?;
        self.put(field, 0)?;
        mem::swap(field, &mut self.earlier);
        Ok(())
    }

    fn play_out(&mut self) -> io::Result<()> {
        self.put(&self.earlier.clone(), 1)?;
        // The card never lets go of the last frame, so stop when only that is left.
        let deadline = now() + self.cadence.period() * self.queue.lent() as u32 + LONGEST_WAIT;
        while self.queue.lent() > self.buffers_per_frame() && now() < deadline {
            self.card.node.wait(Direction::Output, LONGEST_WAIT);
            self.reclaim()?;
        }
        Ok(())
    }
}

impl Sink for Output {
    fn format(&self) -> PixelFormat {
        self.earlier.format()
    }

    fn identity(&self) -> Option<Spec> {
        Some(self.card.identity.clone())
    }

    /// A device with no raster, such as a USB gadget, has no clock.
    fn playout(&mut self) -> Option<Playout> {
        self.card.timing?;
        if let Err(error) = self.reclaim() {
            self.failure = Some(error);
        }
        let per_frame = self.buffers_per_frame();
        Some(Playout {
            last_frame: self.last_frame,
            queued: self.queue.lent().div_ceil(per_frame),
            needed: FRAMES_NEEDED,
            genlocked: false,
            repeated: self.repeated_buffers / per_frame as u64,
            dropped: self.dropped_buffers / per_frame as u64,
        })
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        let played = self.play(field);
        played.map_err(self.card.failed("play to"))
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        let played = self.play_out();
        played.map_err(self.card.failed("play to"))
    }
}
