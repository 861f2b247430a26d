//! Finds connectors by what the kernel says of them under `/sys`, which disturbs no display.

use std::fs;
use std::path::{Path, PathBuf};

use super::card;
use super::mode::Options;
use crate::devices::{Listing, Spec};
use crate::fault::{Fault, Result};

const CONNECTORS: &str = "/sys/class/drm";

/// One connector of a graphics card.
pub struct Socket {
    /// Such as `HDMI-A-1`. The kernel numbers them across all cards.
    pub name: String,
    /// Such as `card0`.
    card: String,
}

impl Socket {
    pub fn node(&self) -> PathBuf {
        Path::new("/dev/dri").join(&self.card)
    }

    /// An analog jack cannot tell, and counts as plugged in.
    pub fn is_plugged_in(&self) -> bool {
        self.attribute("status").is_some_and(|status| status.trim() != "disconnected")
    }

    fn full_name(&self) -> String {
        format!("{}-{}", self.card, self.name)
    }

    fn attribute(&self, name: &str) -> Option<String> {
        fs::read_to_string(Path::new(CONNECTORS).join(self.full_name()).join(name)).ok()
    }

    fn listing(&self) -> Listing {
        let modes = self.attribute("modes").unwrap_or_default();
        let problem = card::open_node(&self.node()).err().map(|fault| fault.to_string());
        Listing {
            spec: format!("kms:{}", self.name),
            name: format!(
                "{} {}",
                if self.is_plugged_in() { "display on" } else { "nothing on" },
                self.card
            ),
            output: true,
            mode: modes.lines().next().map(str::to_owned),
            problem,
            ..Listing::default()
        }
    }
}

pub fn list() -> Vec<Listing> {
    sockets().iter().map(Socket::listing).collect()
}

/// Whether the spec is sound, and all that is wrong is that its display is not there.
pub fn is_absent(spec: &Spec) -> bool {
    Options::parse(spec).is_ok_and(|options| locate(spec, &options).is_err())
}

/// Takes a connector's whole name, or else the first in use whose name begins that way.
pub fn locate(spec: &Spec, options: &Options) -> Result<Socket> {
    let (wish, mut sockets) = (spec.place.trim().to_lowercase(), sockets());
    let names = |socket: &Socket| [socket.name.to_lowercase(), socket.full_name().to_lowercase()];
    let all: Vec<String> = sockets.iter().map(|socket| socket.name.clone()).collect();
    sockets.retain(|socket| names(socket).iter().any(|name| name.starts_with(&wish)));
    let rank = |socket: &Socket| (!names(socket).contains(&wish), !socket.is_plugged_in());
    match sockets.into_iter().min_by_key(rank) {
        Some(socket) if socket.is_plugged_in() || options.is_forced() => Ok(socket),
        Some(socket) => Err(unplugged().at(format_args!("kms:{}", socket.name))),
        None => {
            let remedy = match &all[..] {
                [] => "this machine has no display driver; `sudo dmesg` may say why".to_owned(),
                all => format!("choose from {}", all.join(", ")),
            };
            Err(Fault::new(format!("there is no connector {spec}"), remedy))
        }
    }
}

pub fn unplugged() -> Fault {
    Fault::new("no display is plugged in", "check its cable and its power")
}

fn sockets() -> Vec<Socket> {
    let socket = |entry: fs::DirEntry| {
        let entry = entry.file_name().into_string().ok()?;
        let (card, name) = entry.split_once('-').filter(|(card, _)| card.starts_with("card"))?;
        let socket = Socket { name: name.to_owned(), card: card.to_owned() };
        // That kind writes to memory, and has no jack.
        (!name.starts_with("Writeback")).then_some(socket)
    };
    let entries = fs::read_dir(CONNECTORS).into_iter().flatten().flatten();
    let mut sockets: Vec<Socket> = entries.filter_map(socket).collect();
    sockets.sort_by_key(Socket::full_name);
    sockets
}
