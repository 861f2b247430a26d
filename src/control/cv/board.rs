//! The thread that holds the serial port open, and speaks the protocol with the board.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use ringbuf::traits::{Consumer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};
use serialport::{ClearBuffer, SerialPort, TTYPort};

use super::low_latency;
use super::meters::{Meters, State};
use super::packet::{self, Damaged, Packet, Reader, Scan, Step, VERSION};
use crate::fault::{Fault, Result};
use crate::threads::{StopFlag, Stoppable};

/// Room for three quarters of a second.
const RING: usize = 1024;

/// The longest wait for bytes, and so for the thread to stop.
const READ_TIMEOUT: Duration = Duration::from_millis(20);
const RETRY: Duration = Duration::from_millis(250);
const BETWEEN_HELLOS: Duration = Duration::from_millis(100);

/// Opening the port resets the board, and its bootloader may then take three seconds. After this
/// long with no packet the port is opened afresh, which also restarts a board that has hung.
const SILENCE: Duration = Duration::from_secs(6);

/// How many scans ahead of the board its steps are sent. It has room for twice as many.
const STEPS_AHEAD: i16 = 32;

const PLUG_IN: &str = "plug the Arduino in; `owego devices` lists the ports that there are";

/// For a port that must be there now. Opening it would reset the board, so this only looks.
pub fn check_port(port: &Path) -> Result<()> {
    match std::fs::metadata(port) {
        Ok(found) if found.file_type().is_char_device() => Ok(()),
        Ok(_) => Err(Fault::new(format!("{} is not a serial port", port.display()), PLUG_IN)),
        Err(error) => Err(Fault::new(format!("cannot open {}: {error}", port.display()), PLUG_IN)),
    }
}

/// The field thread's ends of the two rings. A scan comes with the number of its session.
pub struct Rings {
    pub scans: HeapCons<(u32, Scan)>,
    pub steps: HeapProd<Step>,
}

/// Dropping it closes the port.
pub struct Board {
    _thread: Stoppable,
}

impl Board {
    pub fn start(port: &Path, meters: Arc<Meters>, prepare: fn()) -> Result<(Self, Rings)> {
        let (protocol, rings) = Protocol::new(meters);
        let path = port.to_owned();
        let thread = Stoppable::start("cv", move |stop| {
            prepare();
            PortThread { path, protocol, stop }.run();
        })?;
        Ok((Self { _thread: thread }, rings))
    }
}

struct PortThread {
    path: PathBuf,
    protocol: Protocol,
    stop: StopFlag,
}

impl PortThread {
    fn run(&mut self) {
        let mut last_warning = None;
        while !self.stop.is_set() {
            let outcome = self.open().and_then(|mut port| {
                self.protocol.begin();
                let outcome = self.listen(&mut port);
                // Closing would otherwise wait for unsent bytes to drain.
                _ = port.clear(ClearBuffer::Output);
                outcome
            });
            let Err(fault) = outcome else { return };
            let warning = Some((self.protocol.session(), fault.clone()));
            if std::mem::replace(&mut last_warning, warning) != last_warning {
                log::warn!("CV: {fault}");
            }
            self.protocol.end();
            thread::park_timeout(RETRY);
        }
    }

    fn open(&self) -> Result<TTYPort> {
        // Some boards send nothing until DTR is raised.
        let port = serialport::new(self.path.to_string_lossy(), packet::BAUD).dtr_on_open(true);
        let port = port.timeout(READ_TIMEOUT).open_native();
        // A driver that refuses has no such delay to shorten.
        port.inspect(|port| _ = low_latency::request(port)).map_err(|error| {
            let remedy = match error.kind() {
                serialport::ErrorKind::Io(ErrorKind::NotFound) => PLUG_IN,
                serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => {
                    "join its group with `sudo usermod -aG dialout $USER`, then log in again"
                }
                _ => "check that it is a serial port, and close any program that has it open",
            };
            Fault::new(format!("cannot open {}: {error}", self.path.display()), remedy)
        })
    }

    /// Returns without a fault only when it is told to stop.
    fn listen(&mut self, port: &mut TTYPort) -> Result<()> {
        let name = self.path.display();
        let unplugged = |error: io::Error| {
            let remedy = "plug the Arduino in again; until then its voltages hold";
            Fault::new(format!("lost {name}: {error}"), remedy)
        };
        let (mut bytes, mut answer, mut heard) = ([0; 1024], Vec::new(), Instant::now());
        while !self.stop.is_set() {
            let length = match port.read(&mut bytes) {
                Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
                read => or_nothing(read),
            };
            let (length, now) = (length.map_err(unplugged)?, Instant::now());
            if self.protocol.receive(&bytes[..length], now, &mut answer) {
                heard = now;
            } else if now - heard > SILENCE {
                let remedy = "check the port, and upload drivers/owego_cv with the Arduino IDE";
                return Err(Fault::new(
                    format!("Owego's firmware is not answering on {name}"),
                    remedy,
                ));
            }
            // What a port has no room for is dropped, since it would only be late.
            if !answer.is_empty() {
                or_nothing(port.write(&answer)).map_err(unplugged)?;
                answer.clear();
            }
        }
        Ok(())
    }
}

fn or_nothing(moved: io::Result<usize>) -> io::Result<usize> {
    match moved {
        Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => Ok(0),
        moved => moved,
    }
}

/// Owego's side of the protocol. It never speaks first, so it cannot confuse a bootloader, or some
/// other device on a port that was named by mistake.
pub struct Protocol {
    reader: Reader,
    /// When the board was last sent a hello, once it has sent one that Owego understands.
    hello_sent: Option<Instant>,
    scans: HeapProd<(u32, Scan)>,
    steps: HeapCons<Step>,
    meters: Arc<Meters>,
}

impl Protocol {
    pub fn new(meters: Arc<Meters>) -> (Self, Rings) {
        let (scans, their_scans) = HeapRb::new(RING).split();
        let (their_steps, steps) = HeapRb::new(RING).split();
        let protocol = Self { reader: Reader::new(), hello_sent: None, scans, steps, meters };
        (protocol, Rings { scans: their_scans, steps: their_steps })
    }

    /// Adds what is to be sent to `answer`, and says whether there was a packet in `bytes`.
    pub fn receive(&mut self, bytes: &[u8], now: Instant, answer: &mut Vec<u8>) -> bool {
        let (mut heard, mut newest) = (false, None);
        for &byte in bytes {
            let packet = self.reader.push(byte);
            heard |= matches!(packet, Ok(Some(_)));
            match packet {
                Ok(Some(Packet::Hello { version })) => self.receive_hello(version, now, answer),
                Ok(Some(Packet::Scan(scan))) if self.hello_sent.is_some() => {
                    self.pass_on(scan);
                    newest = Some(scan.number);
                }
                Err(Damaged) if self.meters.state.load() == State::Running => {
                    self.meters.damaged.fetch_add(1, Relaxed);
                }
                _ => {}
            }
        }
        if let Some(newest) = newest {
            if self.hello_sent.is_some_and(|hello_sent| now - hello_sent >= BETWEEN_HELLOS) {
                self.send_hello(now, answer);
            }
            self.send_steps(newest, answer);
        }
        heard
    }

    fn begin(&mut self) {
        (self.reader, self.hello_sent) = (Reader::new(), None);
        self.meters.state.store(State::Starting);
    }

    fn end(&mut self) {
        self.meters.state.store(State::Absent);
    }

    fn session(&self) -> u32 {
        self.meters.sessions.load(Relaxed) as u32
    }

    fn receive_hello(&mut self, version: u8, now: Instant, answer: &mut Vec<u8>) {
        if version == VERSION {
            self.meters.state.store(State::Starting);
            return self.send_hello(now, answer);
        }
        self.hello_sent = None;
        if self.meters.state.swap(State::WrongVersion) != State::WrongVersion {
            let cause =
                format!("the firmware speaks version {version}, and Owego version {VERSION}");
            let remedy = "stop Owego, and upload its drivers/owego_cv with the Arduino IDE";
            log::warn!("CV: {}", Fault::new(cause, remedy));
        }
    }

    fn send_hello(&mut self, now: Instant, answer: &mut Vec<u8>) {
        self.hello_sent = Some(now);
        packet::write_hello(answer);
    }

    fn pass_on(&mut self, scan: Scan) {
        if self.meters.state.load() != State::Running {
            self.meters.sessions.fetch_add(1, Relaxed);
            self.meters.state.store(State::Running);
            self.steps.clear();
            log::info!("CV: listening to {}", self.meters.port);
        }
        // The ring fills only while no fields are drawn, and the history then sees a gap.
        _ = self.scans.try_push((self.session(), scan));
    }

    fn send_steps(&mut self, newest: u16, answer: &mut Vec<u8>) {
        while let Some(&step) = self.steps.try_peek() {
            let ahead = step.scan.wrapping_sub(newest) as i16;
            // One that is far from now was timed for the session before, and would block the rest.
            let is_stale = usize::from(ahead.unsigned_abs()) > RING / 4;
            if ahead > STEPS_AHEAD && !is_stale {
                return;
            }
            self.steps.skip(1);
            if !is_stale {
                step.write(answer);
            }
        }
    }
}
