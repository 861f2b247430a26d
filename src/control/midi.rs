//! MIDI controllers, through ALSA's sequencer.

use std::path::Path;

use crossbeam::channel::Sender;
use midir::{MidiInput, MidiInputConnection};

use crate::fault::{Fault, Result};

const CLIENT: &str = "Owego";

/// A knob, fader or button was moved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub controller: u8,
    /// From 0 to 1.
    pub travel: f32,
}

impl Move {
    fn read(message: &[u8]) -> Option<Self> {
        match *message {
            [0xb0..=0xbf, controller @ 0..128, value @ 0..128] => {
                Some(Self { controller, travel: f32::from(value) / 127.0 })
            }
            _ => None,
        }
    }
}

/// Listens to every port whose name contains one of some patterns, or to all if there are none.
pub struct Controllers {
    patterns: Vec<String>,
    lookout: MidiInput,
    connections: Vec<Connection>,
    moves: Sender<Move>,
}

struct Connection {
    id: String,
    name: String,
    /// None if the port refused, so that it is not asked again and again.
    _open: Option<MidiInputConnection<()>>,
}

impl Controllers {
    pub fn new(patterns: &[String], moves: Sender<Move>) -> Result<Self> {
        let patterns = patterns.iter().map(|pattern| pattern.to_lowercase()).collect();
        let mut controllers = Self { patterns, lookout: client()?, connections: Vec::new(), moves };
        controllers.refresh();
        for pattern in &controllers.patterns {
            if !controllers
                .connections
                .iter()
                .any(|port| port.name.to_lowercase().contains(pattern))
            {
                let cause =
                    format!("no MIDI port has `{pattern}` in its name, so Owego will wait for one");
                log::warn!("{}", Fault::new(cause, "plug it in; `owego devices` lists the ports"));
            }
        }
        Ok(controllers)
    }

    /// Follows ports as they come and go. A connection to one that has gone just falls silent.
    pub fn refresh(&mut self) {
        let ports = self.lookout.ports();
        self.connections.retain(|connection| {
            let present = ports.iter().any(|port| port.id() == connection.id);
            if !present {
                log::warn!("MIDI: lost {}", connection.name);
            }
            present
        });
        for port in ports {
            let Ok(name) = self.lookout.port_name(&port) else { continue };
            let matches = |pattern: &String| name.to_lowercase().contains(pattern);
            let wanted = self.patterns.is_empty() || self.patterns.iter().any(matches);
            if !wanted || self.connections.iter().any(|connection| connection.id == port.id()) {
                continue;
            }
            let moves = self.moves.clone();
            // The studio has stopped if nobody receives.
            let forward = move |_, message: &[u8], (): &mut ()| {
                _ = Move::read(message).map(|it| moves.send(it))
            };
            let open = client().and_then(|client| {
                client.connect(&port, "in", forward, ()).map_err(|error| {
                    let remedy =
                        "close the program that has it, then unplug it and plug it in again";
                    Fault::new(format!("cannot listen to {name}: {error}"), remedy)
                })
            });
            match &open {
                Ok(_) => log::info!("MIDI: listening to {name}"),
                Err(fault) => log::warn!("{fault}"),
            }
            self.connections.push(Connection { id: port.id(), name, _open: open.ok() });
        }
    }
}

pub fn port_names() -> Result<Vec<String>> {
    let client = client()?;
    Ok(client.ports().iter().filter_map(|port| client.port_name(port).ok()).collect())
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
    MidiInput::new(CLIENT).map_err(|error| {
        Fault::new(format!("there is no MIDI: {error}"), "check that `aconnect -l` works")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_control_change_is_a_move() {
        assert_eq!(Move::read(&[0xb3, 74, 127]), Some(Move { controller: 74, travel: 1.0 }));
        assert_eq!(Move::read(&[0xb0, 1, 0]), Some(Move { controller: 1, travel: 0.0 }));
        for other in [&[0x90, 74, 127][..], &[0xb0, 74], &[0xb0, 74, 200], &[0xf8], &[]] {
            assert_eq!(Move::read(other), None);
        }
    }
}
