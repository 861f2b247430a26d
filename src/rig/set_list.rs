//! The `[set_list]` table of a rig.

use std::path::PathBuf;

use crate::patch::mapping::{self, Mapping, Source};
use crate::patch::read_seconds;
use crate::patch::toml_file::{Entry, LocatedFault};

const KEYS: [&str; 6] = ["patches", "wrap", "fade", "next", "previous", "channel"];

/// The patches of a performance, and the controls that go through them.
#[derive(Clone, Debug, PartialEq)]
pub struct SetList {
    pub patches: Vec<PathBuf>,
    /// Whether the first comes after the last.
    pub wrap: bool,
    /// The seconds that each takes to dissolve in.
    pub fade: f32,
    pub next: Mapping,
    pub previous: Mapping,
    /// Program changes on this channel choose a patch, and not a scene. Counted from 0.
    pub channel: Option<u8>,
}

impl Default for SetList {
    fn default() -> Self {
        let [next, previous] = [Source::NEXT, Source::PREVIOUS].map(Mapping::new);
        Self { patches: Vec::new(), wrap: false, fade: 0.0, next, previous, channel: None }
    }
}

impl SetList {
    pub fn read(table: &Entry) -> Result<Self, LocatedFault> {
        let mut list = Self::default();
        for entry in table.entries("patches = [\"one.toml\", \"two.toml\"]")? {
            list.take(&entry).map_err(|located| entry.blame(located))?;
        }
        Ok(list)
    }

    fn take(&mut self, entry: &Entry) -> Result<(), LocatedFault> {
        match entry.key.as_str() {
            "patches" => self.patches = entry.paths()?,
            "wrap" => self.wrap = entry.flag()?,
            "fade" => self.fade = read_seconds(entry)?,
            "next" => self.next = Mapping::read_trigger(entry)?,
            "previous" => self.previous = Mapping::read_trigger(entry)?,
            "channel" => self.channel = Some(mapping::channel(entry)?),
            _ => return Err(entry.unknown("a set list", &KEYS)),
        }
        Ok(())
    }
}
