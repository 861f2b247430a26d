//! Keeps a looping file playing when it is replaced or missing, or its decoder is lost.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::{Progress, stall};
use crate::devices::{ClipTime, Reading, Source, Spec, Stamp};
use crate::fault::{Fault, Result};
use crate::signal::{Field, Standard};

/// How often a file that will not play is tried.
const RETRY: Duration = Duration::from_millis(250);

type Opener = dyn Fn(Option<&Standard>) -> Result<Box<dyn Source>> + Send;

/// The file loops by itself. Whenever it ends or fails all the same, it is opened again from its
/// name, and until that works the reading is `Away`.
pub struct Looping {
    name: String,
    open: Box<Opener>,
    /// A show waits for as long as it takes, but a render has to end.
    is_live: bool,
    source: Option<Box<dyn Source>>,
    /// Once it has started: the standard, and a field of the shape that the source fills.
    started: Option<(&'static Standard, Field)>,
    /// When the present opening began to play, and for how long it has.
    origin: Duration,
    played: Duration,
    /// Since when there has been no picture, and the latest reason.
    outage: Option<(Instant, Fault)>,
}

impl Looping {
    pub fn open(spec: &Spec, standard: Option<&Standard>, open: Box<Opener>) -> Result<Self> {
        Ok(Self {
            source: Some(open(standard)?),
            name: spec.to_string(),
            open,
            is_live: spec.is_live,
            started: None,
            origin: Duration::ZERO,
            played: Duration::ZERO,
            outage: None,
        })
    }

    /// Opens the file if it is closed. None is the end of this opening.
    fn read_or_open(&mut self, field: &mut Field) -> Result<Option<Stamp>> {
        let (standard, black) =
            self.started.as_mut().expect("a source is started before it is read");
        let source = match &mut self.source {
            Some(source) => source,
            closed => {
                let mut source = (self.open)(Some(standard))?;
                *black = source.start(standard)?;
                closed.insert(source)
            }
        };
        if !field.has_shape_of(black) {
            field.clone_from(black);
        }
        let Reading::Field(stamp) = source.read(field)? else { return Ok(None) };
        if !field.has_shape_of(black) {
            black.clone_from(field);
        }
        self.played = stamp.time + stamp.period;
        Ok(Some(Stamp { time: self.origin + stamp.time, ..stamp }))
    }

    /// Says whether this opening gave any picture.
    fn close(&mut self) -> bool {
        let played = std::mem::take(&mut self.played);
        self.source = None;
        self.origin += played;
        !played.is_zero()
    }

    /// Tells of each new reason once. Fails if it is not worth waiting any longer.
    fn note_outage(&mut self, fault: Fault) -> Result<()> {
        let (since, last) = self.outage.take().unzip();
        let since = since.unwrap_or_else(Instant::now);
        if !self.is_live && (self.origin.is_zero() || since.elapsed() > stall::LONGEST_IDLE) {
            return Err(fault);
        }
        if last.as_ref() != Some(&fault) {
            log::warn!("{fault}\n  Owego will play it again as soon as it can");
        }
        self.outage = Some((since, fault));
        Ok(())
    }
}

impl Source for Looping {
    fn native_standard(&self) -> Option<&'static Standard> {
        self.source.as_ref()?.native_standard()
    }

    fn is_live(&self) -> bool {
        false
    }

    fn clip_time(&self) -> Option<ClipTime> {
        self.source.as_ref()?.clip_time()
    }

    fn progress(&self, standard: &Standard) -> Option<Arc<Progress>> {
        self.source.as_ref()?.progress(standard)
    }

    fn start(&mut self, standard: &'static Standard) -> Result<Field> {
        let black = self.source.as_mut().expect("it is open until it is read").start(standard)?;
        self.started = Some((standard, black.clone()));
        Ok(black)
    }

    fn read(&mut self, field: &mut Field) -> Result<Reading> {
        if self.source.is_none() {
            thread::sleep(RETRY);
        }
        loop {
            let read = self.read_or_open(field);
            if let Ok(Some(stamp)) = read {
                self.outage = None;
                return Ok(Reading::Field(stamp));
            }
            let has_played = self.close();
            if stall::has_stopped_waiting() {
                return Ok(Reading::Ended);
            }
            let no_picture = || super::no_frames(&self.name);
            if let Some(fault) = read.err().or_else(|| (!has_played).then(no_picture)) {
                self.note_outage(fault)?;
            }
            if !has_played {
                return Ok(Reading::Away);
            }
        }
    }
}
