//! A node that is set up as its spec says: connector, norm or timings, and controls.

use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use rustix::io::Errno;
use v4l::v4l_sys::*;

use super::detector::{InputStatus, LONGEST_WAIT, SETTLING, Signal};
use super::node::{self, Connector, Direction, Node};
use super::options::{Choice, Options, squash};
use super::queue::Queue;
use super::timing::{self, Geometry, NTSC, PAL, Timing, current_timing};
use super::{controls, find};
use crate::devices::{Spec, now};
use crate::fault::{Fault, Result};
use crate::signal::Standard;

const NO_PICTURE: u32 = V4L2_IN_ST_NO_POWER | V4L2_IN_ST_NO_SIGNAL | V4L2_IN_ST_NO_SYNC;

pub struct Card {
    pub spec: Spec,
    /// Finds this card again under any node.
    pub identity: Spec,
    /// The N of `/dev/videoN`.
    pub number: u32,
    pub(super) node: Arc<Node>,
    pub(super) kind: v4l2_buf_type,
    pub(super) options: Options,
    /// None for a camera, a USB video dongle or a loopback device, which have no such setting.
    pub(super) timing: Option<Timing>,
    direction: Direction,
}

impl Card {
    pub fn open(spec: &Spec, direction: Direction, standard: Option<&Standard>) -> Result<Self> {
        let options = Options::parse(spec, direction)?;
        let (find::Found { node, kind, number }, identity) = find::open(spec, &options, direction)?;
        let (spec, node) = (spec.clone(), Arc::new(node));
        let mut card =
            Self { spec, identity, number, node, kind, options, timing: None, direction };

        // A driver would let us change the controls under another program's picture.
        Queue::check_free(&card.node, kind).map_err(card.failed("use"))?;
        card.select_connector()?;
        if let Some(timing) = card.choose_timing(standard)? {
            card.set_timing(timing)?;
        }
        let own = Options::names(direction);
        controls::apply(&card.node, &card.spec, &own).map_err(|fault| fault.at(&card.spec))?;
        Ok(card)
    }

    /// Explains a driver's refusal. `action` completes "cannot … the device".
    pub(super) fn failed(&self, action: &'static str) -> impl Fn(io::Error) -> Fault {
        move |error| {
            let Self { spec, number, .. } = self;
            if node::is_unplugged(&error) {
                Fault::new(format!("{spec} has been unplugged"), "plug it in again")
            } else if error.kind() == io::ErrorKind::ResourceBusy {
                let remedy =
                    format!("close what is using it; `fuser -v /dev/video{number}` shows what");
                Fault::new(format!("{spec} is busy"), remedy)
            } else if error.kind() == io::ErrorKind::StorageFull {
                let cause = format!("{spec} needs more bandwidth than its USB port has left");
                Fault::new(cause, "move it to another USB controller, or try `format=mjpeg`")
            } else {
                let remedy = "plug it in again; `sudo dmesg` shows what its driver says";
                Fault::new(format!("cannot {action} {spec}: {error}"), remedy)
            }
        }
    }

    pub(super) fn fault(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Fault {
        Fault::new(cause, remedy).at(&self.spec)
    }

    pub(super) fn set_timing(&mut self, timing: Timing) -> Result<()> {
        let timing = timing.narrowed(self.timing);
        timing.apply(&self.node).map_err(self.failed("set the norm or timings of"))?;
        self.timing = Some(timing);
        Ok(())
    }

    /// Whether the spec holds the card to one norm or set of timings.
    pub(super) fn is_fixed(&self) -> bool {
        matches!(self.options.norm, Some(Choice::Fixed(_)))
            || matches!(self.options.timings, Some(Choice::Fixed(_)))
    }

    /// Whether the driver can say what norm a signal has.
    pub(super) fn detects_norm(&self) -> bool {
        let error =
            self.node.ask(node::QUERYSTD, |_| ()).err().and_then(|it| Errno::from_io_error(&it));
        !matches!(error, Some(Errno::NOTTY | Errno::NODATA | Errno::INVAL))
    }

    /// What the input has on it. Asking for the norm is slow on some cards, so unless `closely`
    /// that is left out while a card that would speak up reports nothing amiss.
    pub(super) fn query_input(&self, closely: bool) -> InputStatus {
        let Ok(input) = self.node.current_connector(Direction::Capture) else {
            return InputStatus { signal: Signal::Present, timing: None };
        };
        let signal = match input.status {
            status if status & NO_PICTURE != 0 => Signal::Absent,
            status if status & V4L2_IN_ST_NO_H_LOCK != 0 => Signal::Unlocked,
            _ => Signal::Present,
        };
        let mut status = InputStatus { signal, timing: None };
        if !closely && input.status == 0 && !self.node.driver.must_be_asked {
            return status;
        }
        if input.has_dv_timings {
            match self
                .node
                .ask(node::QUERY_DV_TIMINGS, |_| ())
                .map_err(|it| Errno::from_io_error(&it))
            {
                Ok(timings) => status.timing = Timing::dv(node::read_timings(timings)),
                Err(Some(Errno::NOLINK | Errno::NOLCK | Errno::RANGE)) => {
                    status.signal = Signal::Absent;
                }
                Err(_) => {}
            }
        } else if input.norms != 0 {
            match self.node.ask(node::QUERYSTD, |_| ()) {
                Ok(0) if signal == Signal::Present => status.signal = Signal::Unrecognized,
                Ok(norms) => status.timing = Timing::norm(norms & input.norms),
                Err(_) => {}
            }
        }
        status
    }

    fn select_connector(&self) -> Result<()> {
        let Some(wish) = &self.options.connector else { return Ok(()) };
        let (word, request) = match self.direction {
            Direction::Capture => ("input", node::S_INPUT),
            Direction::Output => ("output", node::S_OUTPUT),
        };
        let connectors = self.node.connectors(self.direction);
        let names = || connectors.iter().map(|connector| squash(&connector.name));
        let index = match wish.parse::<usize>() {
            Ok(index) => Some(index).filter(|&index| index < connectors.len()),
            Err(_) if squash(wish).is_empty() => None,
            Err(_) => names()
                .position(|name| name == squash(wish))
                .or_else(|| names().position(|name| name.starts_with(&squash(wish)))),
        };
        let index = index.ok_or_else(|| {
            let choices = connectors.iter().enumerate().map(|(i, it)| format!("{i} ({})", it.name));
            Fault::unknown(format!("there is no {word} `{wish}`"), wish, choices).at(&self.spec)
        })?;
        let selected = self.node.ask(request, |number| *number = index as u32);
        selected.map(drop).map_err(self.failed("switch the connector of"))
    }

    fn choose_timing(&self, standard: Option<&Standard>) -> Result<Option<Timing>> {
        let connector = self.node.current_connector(self.direction).ok();
        let analog = connector.as_ref().filter(|it| it.norms != 0 && !it.has_dv_timings);
        let digital = connector.as_ref().filter(|it| it.has_dv_timings);
        let has_raster = analog.or(digital).is_some();
        let Options { norm, timings, size, rate, .. } = self.options;
        for (name, is_misplaced) in [
            ("norm", matches!(norm, Some(Choice::Fixed(_))) && analog.is_none()),
            ("timings", matches!(timings, Some(Choice::Fixed(_))) && digital.is_none()),
            ("size", size.is_some() && has_raster),
            ("rate", rate.is_some() && has_raster),
        ] {
            if is_misplaced {
                let connector = connector.as_ref().map_or("this device", |it| &it.name);
                let remedy = "remove it, or choose another connector; `owego devices` lists them";
                return Err(self.fault(format!("`{name}` does not apply to {connector}"), remedy));
            }
        }
        match (analog, digital) {
            (Some(connector), _) => self.choose_norm(connector, standard).map(Some),
            (_, Some(connector)) => self.choose_dv_timings(connector, standard).map(Some),
            _ => Ok(None),
        }
    }

    fn choose_norm(&self, connector: &Connector, standard: Option<&Standard>) -> Result<Timing> {
        let matching = standard.map_or(0, timing::norms_for) & connector.norms;
        let lacks = |what: String| {
            let names: Vec<_> = timing::systems(connector.norms).map(|(name, _)| name).collect();
            let remedy = format!("choose from {}", names.join(", "));
            self.fault(format!("{} does not take {what}", connector.name), remedy)
        };
        if let Some(Choice::Fixed(norm)) = self.options.norm {
            let offered = Timing::norm(norm & connector.norms);
            return offered.ok_or_else(|| lacks(format!("the norm {}", Timing::Norm(norm))));
        }
        if let (Direction::Output, Some(standard), 0) = (self.direction, standard, matching) {
            return Err(lacks(format!("the standard {}", standard.name)));
        }
        let bits = |timing| if let Some(Timing::Norm(norms)) = timing { norms } else { 0 };
        let detected = bits(self.detect(standard));
        let current = bits(current_timing(&self.node, self.direction));
        let detected_first = if self.options.norm == Some(Choice::Auto) { detected } else { 0 };
        let pick =
            |set: u64| (set != 0).then(|| Timing::Norm(set).narrowed(Some(Timing::Norm(current))));
        let usual = (NTSC | PAL) & connector.norms;
        [detected_first, detected & matching, matching, detected, current, usual, connector.norms]
            .into_iter()
            .find_map(pick)
            .ok_or_else(|| lacks("any analog norm".to_owned()))
    }

    fn choose_dv_timings(
        &self,
        connector: &Connector,
        standard: Option<&Standard>,
    ) -> Result<Timing> {
        let offered = Timing::offered(&self.node);
        let nearest = |wish: Geometry| {
            let error = |timing: &Timing| timing.geometry().rate_error(&wish);
            let alike = offered.iter().copied().filter(|timing| timing.geometry().is_like(&wish));
            alike.min_by(|a, b| error(a).total_cmp(&error(b))).ok_or_else(|| {
                let cause = format!("{} does not take {wish}", connector.name);
                let names = offered.iter().map(Timing::to_string);
                Fault::unknown(cause, &wish.to_string(), names).at(&self.spec)
            })
        };
        let studio = Geometry::of(standard.unwrap_or(Standard::NTSC));
        match (self.options.timings, self.direction) {
            (Some(Choice::Fixed(wish)), _) => nearest(wish),
            (_, Direction::Output) => nearest(studio),
            // With no signal yet, any timings will do until one comes.
            (_, Direction::Capture) => self
                .detect(standard)
                .or_else(|| standard.and(nearest(studio).ok()))
                .or_else(|| current_timing(&self.node, self.direction))
                .or(offered.first().copied())
                .map_or_else(|| nearest(studio), Ok),
        }
    }

    /// The timing of the signal. If the studio's standard hangs on it, a decoder gets time to lock.
    fn detect(&self, standard: Option<&Standard>) -> Option<Timing> {
        if self.direction == Direction::Output {
            return None;
        }
        let deadline = now() + if standard.is_none() { SETTLING } else { Duration::ZERO };
        loop {
            let status = self.query_input(true);
            if status.signal == Signal::Present || status.timing.is_some() || now() >= deadline {
                return status.timing;
            }
            thread::sleep(LONGEST_WAIT);
        }
    }
}
