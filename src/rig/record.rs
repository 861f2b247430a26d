//! The `[record]` table of a rig: what live recordings are made in, and the button that starts them.

use serde::{Deserialize, Serialize};

use crate::fault::Fault;
use crate::patch::mapping::{Mapping, Source};
use crate::patch::toml_file::{Entry, LocatedFault};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Codec {
    #[default]
    Ffv1,
    Prores,
    H264,
}

impl Codec {
    pub const NAMES: [(&str, Self); 3] =
        [("ffv1", Self::Ffv1), ("prores", Self::Prores), ("h264", Self::H264)];

    /// That of the kind of file which is written in it.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Ffv1 => "mkv",
            Self::Prores => "mov",
            Self::H264 => "mp4",
        }
    }
}

#[derive(Clone, Debug)]
pub struct RecordRig {
    pub format: Codec,
    /// Bits in a sample. None leaves it to the format.
    pub depth: Option<i64>,
    /// Starts a recording, and stops it.
    pub midi: Mapping,
}

impl Default for RecordRig {
    fn default() -> Self {
        Self { format: Codec::default(), depth: None, midi: Mapping::new(Source::RECORD) }
    }
}

impl RecordRig {
    pub fn read(table: &Entry) -> Result<Self, LocatedFault> {
        let mut rig = Self::default();
        for entry in table.entries("format = \"prores\"")? {
            rig.take(&entry).map_err(|located| entry.blame(located))?;
        }
        Ok(rig)
    }

    fn take(&mut self, entry: &Entry) -> Result<(), LocatedFault> {
        match (entry.key.as_str(), entry.item.as_integer()) {
            ("format", _) => self.format = entry.choice(&Codec::NAMES)?,
            ("depth", depth @ Some(8 | 10)) => self.depth = depth,
            ("depth", _) => {
                let cause = "`depth` cannot take this value";
                return Err(Fault::new(cause, "use 8 or 10, without quotes").into());
            }
            ("midi", _) => self.midi = Mapping::read_trigger(entry)?,
            _ => return Err(entry.unknown("[record]", &["format", "depth", "midi"])),
        }
        Ok(())
    }
}
