//! MIDI ports through ALSA's sequencer, followed as they come and go.

use std::path::Path;
use std::sync::Once;
use std::time::{Duration, Instant};

use alsa::seq::{Addr, EventType, PortCap, PortSubscribe, PortType, Seq};
use crossbeam::channel::{Receiver, RecvTimeoutError, Sender};
use midir::os::unix::VirtualInput;
use midir::{Ignore, MidiInput, MidiInputConnection, MidiInputPort};
use midir::{MidiOutput, MidiOutputConnection};
use rustix::io::Errno;

use super::Seconds;
use super::decoder::{Decoder, Event};
use crate::fault::{Fault, Result};
use crate::patch::plain;

const CLIENT: &str = "Owego";

const LOOK_EVERY: Duration = Duration::from_millis(100);

/// Each takes one of the kernel's 32 queues, which other programs need too.
const MOST_PORTS: usize = 16;

/// One spell of being plugged in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PortId(pub(super) u64);

impl PortId {
    /// Owego's own port, to which sequencers connect.
    pub const VIRTUAL: Self = Self(0);
}

pub enum Heard {
    Plugged(PortId, String),
    Unplugged(PortId),
    Event(PortId, Seconds, Event),
}

/// One message for a device's lights or motors.
pub type Outgoing = (PortId, Vec<u8>);

/// What the studio lends to the thread of each port.
#[derive(Clone)]
pub struct PortCallbacks {
    pub heard: Sender<Heard>,
    pub now: fn() -> Seconds,
    /// Raises its priority, since the kernel holds only 200 messages for it.
    pub prepare: fn(),
}

/// Listens to every port whose name contains one of some patterns, or to all if there are none.
pub struct Ports {
    patterns: Vec<String>,
    previews: MidiInput,
    announcements: Seq,
    connections: Vec<Connection>,
    plugged: u64,
    callbacks: PortCallbacks,
    _own: Option<MidiInputConnection<Decoder>>,
}

struct Connection {
    id: PortId,
    address: String,
    name: String,
    /// None if the port refused, so that it is not asked again and again.
    _input: Option<MidiInputConnection<Decoder>>,
    /// Opened only when there is something to say, so that other programs can have it.
    output: Option<MidiOutputConnection>,
}

impl Ports {
    /// Also makes Owego's own port.
    pub fn open(patterns: &[String], callbacks: PortCallbacks) -> Result<Self> {
        Self::new(patterns, callbacks, true)
    }

    /// Makes no port of its own, which a sequencer could take for that of a studio.
    pub fn listen(patterns: &[String], callbacks: PortCallbacks) -> Result<Self> {
        Self::new(patterns, callbacks, false)
    }

    fn new(patterns: &[String], callbacks: PortCallbacks, has_own_port: bool) -> Result<Self> {
        let previews = client()?;
        let own = || {
            let listener = listener(PortId::VIRTUAL, callbacks.clone());
            client()?.create_virtual("in", listener, Decoder::default()).map_err(no_midi)
        };
        let mut ports = Self {
            patterns: patterns.iter().map(|pattern| plain(pattern)).collect(),
            previews,
            announcements: announcements().map_err(no_midi)?,
            connections: Vec::new(),
            plugged: 0,
            _own: has_own_port.then(own).transpose()?,
            callbacks,
        };
        ports.connect_new();
        let is_there = |pattern: &String| {
            ports.connections.iter().any(|port| plain(&port.name).contains(pattern))
        };
        for pattern in ports.patterns.iter().filter(|pattern| !is_there(pattern)) {
            let cause =
                format!("no MIDI port has `{pattern}` in its name, so Owego will wait for one");
            log::warn!("{}", Fault::new(cause, "plug it in; `owego devices` lists the ports"));
        }
        Ok(ports)
    }

    /// Runs until nothing more can be sent.
    pub fn run(mut self, outgoing: &Receiver<Outgoing>) {
        loop {
            let next_look = Instant::now() + LOOK_EVERY;
            while Instant::now() < next_look {
                match outgoing.recv_deadline(next_look) {
                    Ok((port, bytes)) => self.send(port, &bytes),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
            }
            self.drop_departed();
            self.connect_new();
        }
    }

    /// A port that goes and comes back looks the same in the list, but its old connection is
    /// silent. Only the kernel's announcement tells.
    fn drop_departed(&mut self) {
        let mut input = self.announcements.input();
        loop {
            let departed = match input.event_input() {
                Ok(event) if event.get_type() == EventType::PortExit => {
                    event.get_data().map(|Addr { client, port }| format!("{client}:{port}"))
                }
                Ok(_) => continue,
                // Announcements were lost, so any port may have gone.
                Err(error) if error.errno() == Errno::NOSPC.raw_os_error() => None,
                Err(_) => return,
            };
            let has_gone = |port: &mut Connection| departed.iter().all(|it| *it == port.address);
            for port in self.connections.extract_if(.., has_gone) {
                log::warn!("MIDI: lost {}", port.name);
                _ = self.callbacks.heard.send(Heard::Unplugged(port.id));
            }
        }
    }

    fn connect_new(&mut self) {
        for (port, name) in others(&self.previews) {
            let matches = |pattern: &String| plain(&name).contains(pattern);
            let wanted = self.patterns.is_empty() || self.patterns.iter().any(matches);
            if !wanted || self.connections.iter().any(|known| known.address == port.id()) {
                continue;
            }
            self.plugged += 1;
            let id = PortId(self.plugged);
            let input = self.connect(id, &port, &name).inspect_err(|fault| log::warn!("{fault}"));
            let (address, _input) = (port.id(), input.ok());
            self.connections.push(Connection { id, address, name, _input, output: None });
        }
    }

    fn connect(
        &self,
        id: PortId,
        port: &MidiInputPort,
        name: &str,
    ) -> Result<MidiInputConnection<Decoder>> {
        if self.connections.len() >= MOST_PORTS {
            let cause = format!("{name} is left out, since the limit is {MOST_PORTS} MIDI ports");
            return Err(Fault::new(cause, "choose among them with --midi"));
        }
        let listener = listener(id, self.callbacks.clone());
        let input = client()?.connect(port, "listening", listener, Decoder::default());
        let input = input.map_err(|error| {
            let remedy = "close the program that has it, then unplug it and plug it in again";
            Fault::new(format!("cannot listen to {name}: {error}"), remedy)
        })?;
        _ = self.callbacks.heard.send(Heard::Plugged(id, name.to_owned()));
        log::info!("MIDI: listening to {name}");
        Ok(input)
    }

    /// A device that takes nothing in, or has just gone, simply has no lights.
    fn send(&mut self, to: PortId, bytes: &[u8]) {
        let Some(port) = self.connections.iter_mut().find(|port| port.id == to) else { return };
        port.output = port.output.take().or_else(|| {
            let client = MidiOutput::new(CLIENT).ok()?;
            let same = client.find_port_by_id(&port.address)?;
            client.connect(&same, "feedback").ok()
        });
        _ = port.output.as_mut().map(|output| output.send(bytes));
    }
}

fn listener(port: PortId, callbacks: PortCallbacks) -> impl FnMut(u64, &[u8], &mut Decoder) {
    let prepared = Once::new();
    move |_, bytes, decoder| {
        prepared.call_once(callbacks.prepare);
        // The studio has stopped if nobody receives.
        decoder.feed(bytes, |event| {
            _ = callbacks.heard.send(Heard::Event(port, (callbacks.now)(), event))
        });
    }
}

fn announcements() -> alsa::Result<Seq> {
    let sequencer = Seq::open(None, None, true)?;
    sequencer.set_client_name(c"Owego lookout")?;
    let capability = PortCap::WRITE | PortCap::NO_EXPORT;
    let port = sequencer.create_simple_port(c"announcements", capability, PortType::APPLICATION)?;
    let subscription = PortSubscribe::empty()?;
    subscription.set_sender(Addr::system_announce());
    subscription.set_dest(Addr { client: sequencer.client_id()?, port });
    sequencer.subscribe_port(&subscription)?;
    Ok(sequencer)
}

/// Every port but Owego's own, which carry its feedback.
fn others(client: &MidiInput) -> Vec<(MidiInputPort, String)> {
    let named = |port| client.port_name(&port).ok().map(|name| (port, name));
    let is_other = |(_, name): &(_, String)| name.split(':').next() != Some(CLIENT);
    client.ports().into_iter().filter_map(named).filter(is_other).collect()
}

pub fn port_names() -> Result<Vec<String>> {
    Ok(others(&client()?).into_iter().map(|(_, name)| name).collect())
}

fn client() -> Result<MidiInput> {
    const SEQUENCER: &str = "/dev/snd/seq";
    // Asked first, because ALSA prints its own complaint and midir passes on no reason.
    if let Err(error) = std::fs::File::options().read(true).write(true).open(SEQUENCER) {
        let remedy = if Path::new(SEQUENCER).exists() {
            "join the audio group with `sudo usermod -aG audio $USER`, then log in again"
        } else {
            "load the driver with `sudo modprobe snd-seq`"
        };
        return Err(Fault::new(
            format!("there is no MIDI, since {SEQUENCER} cannot be opened: {error}"),
            remedy,
        ));
    }
    let mut client = MidiInput::new(CLIENT).map_err(no_midi)?;
    // A system exclusive message that never ended would be gathered for ever.
    client.ignore(Ignore::SysexAndActiveSense);
    Ok(client)
}

fn no_midi(error: impl std::fmt::Display) -> Fault {
    Fault::new(format!("there is no MIDI: {error}"), "check that `aconnect -l` works")
}
