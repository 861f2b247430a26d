//! What the sidecar of a `.tbc` says, and the form of it that is a `.tbc.json`.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::json;

use super::coding::codes;
use crate::composite::{Sampling, System};
use crate::devices::Spec;
use crate::devices::files::OutputFile;
use crate::fault::{Fault, Result};

/// Four hours of tape come to less than this. It is read as a stream, and a byte kept for each field.
const LARGEST: u64 = 256 << 20;

pub fn path(spec: &Spec) -> PathBuf {
    PathBuf::from(format!("{}.json", spec.place))
}

/// Samples in a line, and lines in a field. A second field is padded to the length of a first.
pub fn shape(system: &System) -> (usize, usize) {
    ((4.0 * system.cycles_per_line) as usize, system.lines.div_ceil(2))
}

pub fn sampling(system: &System) -> Sampling {
    // NTSC's samples lie on the I and Q axes, as in SMPTE 244M: the first is 123° before 0H.
    let delay = if system.swings { 0.0 } else { 123.0 / 90.0 };
    Sampling { per_line: shape(system).0 as f64, delay }
}

/// What a sidecar says.
#[derive(Debug)]
pub struct Sidecar {
    pub system: System,
    /// As 16-bit codes.
    pub black: f32,
    pub white: f32,
    /// Whether each field is a first. There may be more fields than this, or fewer.
    pub firsts: Vec<bool>,
    pub is_wide: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Document {
    video_parameters: Parameters,
    #[serde(default)]
    fields: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Parameters {
    pub system: Option<String>,
    /// What early files have in its place.
    pub is_source_pal: Option<bool>,
    pub field_width: f32,
    pub field_height: f32,
    pub black16b_ire: f32,
    pub white16b_ire: f32,
    pub is_widescreen: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Entry {
    is_first_field: bool,
}

impl Sidecar {
    /// What it would say of a file with the standard levels.
    pub fn usual(system: System) -> Self {
        let [blanking, white] = codes(&system);
        let black = (blanking + (white - blanking) * system.black).round();
        Self { system, black, white, firsts: Vec::new(), is_wide: false }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let fault = |error| Fault {
            remedy: REMEDY.to_owned(),
            ..Fault::io(format_args!("read {}", path.display()), &error)
        };
        let about = path.metadata().map_err(fault)?;
        if !about.is_file() || about.len() > LARGEST {
            let cause = format!("{} is not a file of at most {} MB", path.display(), LARGEST >> 20);
            return Err(Fault::new(cause, REMEDY));
        }
        Self::parse(File::open(path).map_err(fault)?).map_err(|fault| fault.at(path.display()))
    }

    pub fn parse(json: impl Read) -> Result<Self> {
        let document: Document = serde_json::from_reader(BufReader::new(Ascii(json.take(LARGEST))))
            .map_err(|error| Fault::new(brief(&error.to_string()), REMEDY))?;
        let firsts = document.fields.into_iter().map(|entry| entry.is_first_field).collect();
        Self::new(&document.video_parameters, firsts)
    }

    pub fn new(parameters: &Parameters, firsts: Vec<bool>) -> Result<Self> {
        let Parameters {
            field_width, field_height, black16b_ire: black, white16b_ire: white, ..
        } = *parameters;
        let system = parameters.system()?;
        let (width, height) = shape(&system);
        if (field_width, field_height) != (width as f32, height as f32) {
            let cause = format!(
                "its fields are {field_width}×{field_height}, and {}'s are {width}×{height}",
                system.name
            );
            return Err(Fault::new(cause, "decode it again at four samples to a subcarrier cycle"));
        }
        if !(black >= 0.0 && black + 256.0 <= white && white <= 65535.0) {
            let cause = format!("black cannot be {black:e} and white {white:e}");
            return Err(Fault::new(cause, "give 16-bit codes, with white well above black"));
        }
        let system = if black == codes(&system)[0] { system.without_setup() } else { system };
        Ok(Self { system, black, white, firsts, is_wide: parameters.is_widescreen == Some(true) })
    }
}

pub const REMEDY: &str = "copy the .tbc.json or .tbc.db that was made with the .tbc, \
                      or do without it by giving ?norm=ntsc or ?norm=pal";

impl Parameters {
    fn system(&self) -> Result<System> {
        let name = self.system.as_ref().map(|name| name.trim().to_ascii_uppercase());
        match (name.as_deref().filter(|name| !name.is_empty()), self.is_source_pal) {
            (Some("NTSC"), _) | (None, Some(false)) => Ok(System::NTSC),
            (Some("PAL"), _) | (None, Some(true)) => Ok(System::PAL),
            (None, None) => Err(Fault::new("it names no system", REMEDY)),
            (Some(other), _) => Err(Fault::new(
                format!("its system is `{}`, and only NTSC and PAL can be decoded", brief(other)),
                "make video of it with ld-chroma-decoder, and play that",
            )),
        }
    }
}

/// Leaves out every byte that is not a character of ASCII. All that matters in a sidecar is, so it
/// reads the same in whatever encoding an editor has saved it, and need not be held in memory.
struct Ascii<R>(R);

impl<R: Read> Read for Ascii<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        loop {
            let (read, mut kept) = (self.0.read(bytes)?, 0);
            for at in 0..read {
                bytes[kept] = bytes[at];
                kept += usize::from(matches!(bytes[at], 1..=127));
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}

/// Text that comes from the file, made fit for a message.
pub fn brief(text: &str) -> String {
    text.chars().filter(|letter| !letter.is_control()).take(160).collect()
}

/// Keeps a sidecar whole and up to date as a recording grows, so that a crash loses nothing.
/// The count of fields comes after their list, and so each write need only replace the end.
pub struct Writer {
    name: String,
    output: OutputFile,
    system: System,
    fields: u64,
    /// Where the list of fields stops.
    end: u64,
    is_full: bool,
}

impl Writer {
    pub fn create(spec: &Spec, system: System) -> Result<Self> {
        let name = path(spec).display().to_string();
        let output = OutputFile::create(&path(spec));
        let output = output.map_err(|error| Fault::io(format_args!("write {name}"), &error))?;
        let mut writer = Self { name, output, system, fields: 0, end: 0, is_full: false };
        writer.append("{\"fields\":[", 0)?;
        Ok(writer)
    }

    /// The list stops short of what could not be read again. Fields past its end still play.
    pub fn add_field(&mut self) -> Result<()> {
        /// More than an entry and the ending come to.
        const ROOM: u64 = 1024;
        if self.end + ROOM > LARGEST {
            if !std::mem::replace(&mut self.is_full, true) {
                log::warn!("{} is full, so it lists only {} fields", self.name, self.fields);
            }
            return Ok(());
        }
        let sequence = if self.system.swings { 8 } else { 4 };
        let entry = json!({
            "seqNo": self.fields + 1,
            "isFirstField": self.fields.is_multiple_of(2),
            "fieldPhaseID": self.fields % sequence + 1,
            "syncConf": 100,
            "medianBurstIRE": (self.system.burst * 100.0).round(),
        });
        let comma = if self.fields == 0 { "" } else { "," };
        self.append(&format!("{comma}\n{entry}"), self.fields + 1)?;
        self.output.keep_all();
        Ok(())
    }

    /// Adds text to the list, which then has so many `fields`.
    fn append(&mut self, text: &str, fields: u64) -> Result<()> {
        let file = &self.output.file;
        let new = format!("{text}{}", self.ending(fields));
        if let Err(error) = file.write_all_at(new.as_bytes(), self.end) {
            // The old ending needs no more room than it had, so even a full disk takes it back.
            let old = self.ending(self.fields);
            _ = file.write_all_at(old.as_bytes(), self.end);
            _ = file.set_len(self.end + old.len() as u64);
            return Err(Fault::io(format_args!("write {}", self.name), &error));
        }
        (self.end, self.fields) = (self.end + text.len() as u64, fields);
        Ok(())
    }

    /// All that follows the list.
    fn ending(&self, fields: u64) -> String {
        let Sidecar { system, black, white, .. } = Sidecar::usual(self.system);
        let (width, height) = shape(&system);
        let (burst, active) =
            if system.swings { ([98, 138], [185, 1107]) } else { ([74, 110], [134, 894]) };
        let parameters = json!({
            "system": system.name,
            "sampleRate": (width as f64 / system.line_time() * 1e6).round(),
            "fieldWidth": width,
            "fieldHeight": height,
            "black16bIre": black as u16,
            "white16bIre": white as u16,
            "colourBurstStart": burst[0],
            "colourBurstEnd": burst[1],
            "activeVideoStart": active[0],
            "activeVideoEnd": active[1],
            "numberOfSequentialFields": fields,
        });
        format!("\n],\"videoParameters\":{parameters}}}\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recording_of_any_length_has_a_sidecar_that_is_small_enough_to_read() {
        let folder = tempfile::tempdir().unwrap();
        let spec = Spec::parse(&folder.path().join("x.tbc").to_string_lossy()).unwrap();
        let mut writer = Writer::create(&spec, System::PAL).unwrap();
        writer.end = LARGEST - 4000;
        (0..100).for_each(|_| writer.add_field().unwrap());
        assert!((LARGEST - 2000..=LARGEST).contains(&path(&spec).metadata().unwrap().len()));
    }
}
