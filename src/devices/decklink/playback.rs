//! A card's output as a [`Sink`].

use std::sync::Arc;
use std::thread::JoinHandle;

use super::driver::{Card, Frame, Output};
use super::options::{MOST_TRIM, Options};
use super::queue::{Queue, SPARE_FRAMES};
use super::trim::{Finding, TrimCalibration};
use crate::devices::conform::EXTRA_ROWS_ABOVE;
use crate::devices::{Playout, Sink, Spec};
use crate::fault::Result;
use crate::signal::{Field, Parity, PixelFormat, Sound, Standard, Stereo};
use crate::threads;

/// A card may ask for fewer, but one of these is on the air, and another may be with its hardware.
const LEAST_PREROLL: usize = 3;
const MOST_PREROLL: usize = 16;

pub struct Playback {
    /// The frame that has its earlier field, and is waiting for the later.
    weaving: Option<Frame>,
    /// That of the next field.
    sound: Vec<[i32; 2]>,
    queue: Arc<Queue>,
    feeder: Option<JoinHandle<()>>,
    card: Card,
    identity: Spec,
    options: Options,
    /// The fields of a frame, in the order in which the card scans them.
    parities: &'static [Parity],
    /// The row of the card's frame at which the picture begins.
    top: usize,
    /// None if the clock cannot be steered.
    calibration: Option<TrimCalibration>,
    /// The trim that the card was last given.
    steered: Option<i8>,
}

impl Playback {
    pub fn open(
        identity: Spec,
        card: Card,
        options: Options,
        standard: &'static Standard,
    ) -> Result<Self> {
        card.prefer_live_output();
        let output = Output::open(&card, standard)?;
        let top = if output.mode.height > standard.height { EXTRA_ROWS_ABOVE as usize } else { 0 };
        let parities = options.scan(standard.scan).fields();
        let needed = card.minimum_preroll().unwrap_or(0).clamp(LEAST_PREROLL, MOST_PREROLL);

        let black = Field::black(standard, options.format, Parity::Top);
        let black_frame = |_| {
            let mut frame = output.new_frame(options.format)?;
            frame.rows_mut().for_each(|row| row.copy_from_slice(black.line(0)));
            Ok(frame)
        };
        let frames = (0..needed + SPARE_FRAMES).map(black_frame).collect::<Result<_>>()?;
        let queue = Arc::new(Queue::start(output, frames, needed, parities[parities.len() - 1])?);

        let can_steer = options.trim.is_none() && card.has_clock_trim();
        let mut playback = Self {
            weaving: None,
            sound: Vec::new(),
            queue,
            feeder: None,
            card,
            identity,
            options,
            parities,
            top,
            calibration: can_steer.then(|| TrimCalibration::new(standard.frame_seconds())),
            steered: None,
        };
        let queue = Arc::clone(&playback.queue);
        playback.feeder = Some(threads::spawn("decklink", move || queue.feed())?);
        Ok(playback)
    }
}

impl Sink for Playback {
    fn format(&self) -> PixelFormat {
        self.options.format
    }

    fn identity(&self) -> Option<Spec> {
        Some(self.identity.clone())
    }

    fn playout(&mut self) -> Option<Playout> {
        Some(self.queue.playout())
    }

    fn trim(&mut self, ppm: f64) -> bool {
        let Some(calibration) = &mut self.calibration else { return false };
        let playout = self.queue.playout();
        let Some(last_frame) = playout.last_frame.filter(|_| !playout.genlocked) else {
            calibration.interrupt();
            return false;
        };
        let finding = calibration.observe(last_frame.as_secs_f64());
        let trim = match finding {
            Finding::Try(trim) => trim,
            Finding::Sign(sign) => sign * (ppm.round() as i8).max(-MOST_TRIM),
            Finding::NoEffect => {
                log::info!(
                    "{}'s clock trim has no clear effect, and is left alone",
                    self.card.name
                );
                self.calibration = None;
                0
            }
        };
        if self.steered != Some(trim) {
            self.steered = self.card.set_clock_trim(trim).is_ok().then_some(trim);
        }
        self.steered.is_some() && matches!(finding, Finding::Sign(_))
    }

    fn write_sound(&mut self, sound: &[Stereo]) -> Result<()> {
        self.sound.clear();
        self.sound.extend(sound.iter().map(|sample| sample.map(|it| Sound::quantize(it, 32))));
        Ok(())
    }

    /// Where the card's order is not the standard's, this pairs each field with its other
    /// neighbour, so that every line keeps its place and its turn.
    fn write(&mut self, field: &mut Field) -> Result<()> {
        if Some(&field.parity) == self.parities.first() && self.weaving.is_none() {
            self.weaving = self.queue.take()?;
        }
        let Some(frame) = &mut self.weaving else { return Ok(()) };
        frame.sound.append(&mut self.sound);
        let rows = frame.rows_mut().skip(self.top + field.parity.first_row());
        for (row, line) in rows.step_by(field.parity.row_step()).zip(field.lines()) {
            row.copy_from_slice(line);
        }
        let complete = Some(&field.parity) == self.parities.last();
        self.weaving.take_if(|_| complete).map_or(Ok(()), |frame| self.queue.play(frame))
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if let Some(mut frame) = self.weaving.take() {
            let mut rows = frame.rows_mut();
            while let (Some(top), Some(bottom)) = (rows.next(), rows.next()) {
                match self.parities[0] {
                    Parity::Bottom => top.copy_from_slice(bottom),
                    _ => bottom.copy_from_slice(top),
                }
            }
            drop(rows);
            self.queue.play(frame)?;
        }
        self.queue.play_out()
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        self.queue.stop();
        // The feeder ends when the card says that it has stopped, or has said nothing for a while.
        drop(self.feeder.take().map(threads::join));
    }
}
