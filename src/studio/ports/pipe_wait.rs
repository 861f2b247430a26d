//! The short wait, at the start of a show, for programs to come to the other ends of its pipes.
//!
//! One that is in time gets every frame, or sets the standard. The show starts without the rest.

use std::thread;
use std::time::{Duration, Instant};

use crate::devices::{self, Sink, Source, Spec};
use crate::fault::Result;
use crate::signal::Standard;
use crate::threads::{Stoppable, wait_until};

/// For all the pipes together.
const LONGEST: Duration = Duration::from_secs(3);

/// What each is given even when that time is up, since its program may be there already.
const SHORTEST: Duration = Duration::from_millis(100);

/// A thread that opens an input, and ends once the pipe's first picture has come.
pub type PipeOpener = Stoppable<Result<Box<dyn Source>>>;

/// Its time runs from when the first pipe is waited for.
#[derive(Default)]
pub struct PipeWait(Option<Instant>);

impl PipeWait {
    /// The thread has finished if the writer came in time.
    pub fn open_source(
        &mut self,
        spec: &Spec,
        standard: Option<&'static Standard>,
    ) -> Result<PipeOpener> {
        let spec = spec.clone();
        let opener = Stoppable::start("pipe opener", move |stop| {
            devices::stop_this_thread_waiting_on(&stop);
            devices::open_source(&spec, standard)
        });
        let opener = opener?.detached();
        wait_until(self.left(), || opener.is_finished());
        Ok(opener)
    }

    pub fn open_sink(&mut self, spec: &Spec, standard: &'static Standard) -> Result<Box<dyn Sink>> {
        let give_up = Instant::now() + self.left();
        loop {
            match devices::open_sink(spec, standard) {
                Err(_) if Instant::now() < give_up => thread::sleep(SHORTEST / 5),
                opened => return opened,
            }
        }
    }

    fn left(&mut self) -> Duration {
        LONGEST.saturating_sub(self.0.get_or_insert_with(Instant::now).elapsed()).max(SHORTEST)
    }
}
