//! The sink, which passes each field to the window's process and never waits for it.

use std::time::{Duration, Instant};

use super::child::WindowChild;
use super::options::Options;
use super::protocol::{FORMAT, Job, Report, SLOTS};
use crate::devices::{Playout, Presence, Sink, Spec};
use crate::fault::{Fault, Result};
use crate::signal::{Field, PixelFormat, Standard};

/// A change of standard opens every output again, so a slow or frozen desktop is not waited for any
/// longer than this. The window is then away until it appears, and `write` gives any refusal.
const LONGEST_OPENING: Duration = Duration::from_millis(280);

pub struct Output {
    child: WindowChild,
    standard: &'static Standard,
    presence: Presence,
    /// Counts of fields.
    sent: u64,
    taken: u64,
    dropped: u64,
}

impl Output {
    pub fn open(spec: &Spec, standard: &'static Standard) -> Result<Self> {
        let deadline = Instant::now() + LONGEST_OPENING;
        let job = Job::Show { standard: standard.name.to_owned(), options: Options::parse(spec)? };
        let child = WindowChild::start(&job).map_err(|fault| fault.at(spec))?;
        let mut output =
            Self { child, standard, presence: Presence::Away, sent: 0, taken: 0, dropped: 0 };
        while output.presence == Presence::Away && output.take_report(deadline)? {}
        Ok(output)
    }

    /// Returns whether there was one by the deadline.
    fn take_report(&mut self, deadline: Instant) -> Result<bool> {
        match self.child.next_report(deadline).map_err(|fault| fault.at("window"))? {
            None => return Ok(false),
            Some(Report::Opened) => self.presence = Presence::There,
            Some(Report::Closed) => self.presence = Presence::Closed,
            Some(Report::Taken { dropped }) => {
                self.taken += 1;
                self.dropped += u64::from(dropped);
            }
            Some(Report::MayBlank) => {
                let cause = "this desktop gives a window no way to keep the screen from blanking";
                log::warn!("{}", Fault::new(cause, "turn blanking off in the desktop's settings"));
            }
            Some(Report::Displays(_) | Report::Failed { .. }) => {}
        }
        Ok(true)
    }
}

impl Sink for Output {
    fn format(&self) -> PixelFormat {
        FORMAT
    }

    fn presence(&self) -> Presence {
        self.presence
    }

    /// It has no clock to follow and no queue to be kept full, so this only counts.
    fn playout(&mut self) -> Option<Playout> {
        let dropped = self.dropped / self.standard.fields_per_frame() as u64;
        Some(Playout { dropped, ..Playout::default() })
    }

    fn write(&mut self, field: &mut Field) -> Result<()> {
        let now = Instant::now();
        while self.presence != Presence::Closed && self.take_report(now)? {}
        if self.presence != Presence::There {
            return Ok(());
        }
        if self.sent - self.taken < SLOTS {
            self.child.send(field, self.sent)?;
            self.sent += 1;
        } else {
            self.dropped += 1;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        Ok(())
    }
}
