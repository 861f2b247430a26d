//! A controller profile: the names of one device's knobs, faders and buttons.

use toml_edit::{DocumentMut, Value, value};

use crate::fault::{Fault, Result};
use crate::patch::mapping::{self, ENCODERS, Encoder, Message, Source};
use crate::patch::toml_file::{Entry, LocatedFault, TomlFile};
use crate::patch::{Mapping, plain};

const KEYS: [&str; 6] = ["format", "title", "port", "channel", "lit", "controls"];

#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// Part of the name of the device's MIDI port, made [`plain`].
    pub port: String,
    /// Where feedback goes for a control with no channel of its own. Counted from 0. None is all of
    /// them, for a device that listens only on the channel of whichever template is selected.
    pub channel: Option<u8>,
    /// The value that lights a button.
    pub lit: u8,
    pub controls: Vec<Physical>,
}

/// One thing that a hand can move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Physical {
    pub name: Source,
    /// The job that it has while the patch has no use for it under its first name.
    pub second_name: Option<Source>,
    pub message: Message,
    /// Counted from 0. None is any.
    pub channel: Option<u8>,
    pub encoder: Option<Encoder>,
    /// Whether it has a light or a motor that follows what it is sent.
    pub feedback: bool,
}

impl Profile {
    /// Tells a profile from a patch, whose tables are modules and so have a type.
    pub fn recognizes(toml: &TomlFile) -> Result<bool> {
        let is_telling = |entry: &Entry| {
            ["port", "controls"].contains(&entry.key.as_str()) && !entry.is_module()
        };
        toml.read(|entries| Ok(entries.iter().any(is_telling)))
    }

    pub fn read(toml: &TomlFile) -> Result<Self> {
        toml.read(|entries| {
            let mut profile = Self { channel: Some(0), lit: 127, ..Self::default() };
            for entry in entries {
                profile.take(entry).map_err(|located| entry.blame(located))?;
            }
            if profile.port.is_empty() {
                let remedy = "add port = \"…\", with part of the name that `owego devices` shows";
                return Err(Fault::new("this profile names no device", remedy).into());
            }
            Ok(profile)
        })
    }

    /// The file of a new profile, for a device with `port` in its name.
    pub fn text(port: &str, controls: &[Physical]) -> String {
        let mut document = DocumentMut::new();
        (document["format"], document["port"]) = (value(1), value(port));
        document["controls"] = toml_edit::table();
        for control in controls {
            document["controls"][&control.name.to_string()] = value(control.to_toml());
        }
        format!(
            "# Written by `owego profile`. Add feedback = true to a control that has a light or a motor.\n\
             {document}"
        )
    }

    pub fn fits(&self, port_name: &str) -> bool {
        plain(port_name).contains(&self.port)
    }

    /// The control that sends this.
    pub fn sender(&self, channel: u8, message: Message) -> Option<&Physical> {
        self.controls.iter().find(|control| {
            control.message == message && control.channel.is_none_or(|own| own == channel)
        })
    }

    /// Whether one of its controls sends this, alone or as a part of a finer value.
    pub fn covers(&self, channel: u8, message: Message) -> bool {
        self.controls.iter().any(|control| control.sends(channel, message))
    }

    fn take(&mut self, entry: &Entry) -> Result<(), LocatedFault> {
        match entry.key.as_str() {
            "format" | "title" => {}
            "port" => self.port = plain(entry.text()?),
            "channel" => self.channel = feedback_channel(entry)?,
            "lit" => self.lit = mapping::whole_number(entry, 1..=127)?,
            "controls" => {
                for entry in entry.entries("knob1 = \"cc 16\"")? {
                    self.add(&entry).map_err(|located| entry.blame(located))?;
                }
            }
            _ => return Err(entry.unknown("a profile", &KEYS)),
        }
        Ok(())
    }

    fn add(&mut self, entry: &Entry) -> Result<(), LocatedFault> {
        let new = Physical::read(entry)?;
        let is_shared = |old: &&mut Physical| {
            (old.message, old.channel, old.second_name) == (new.message, new.channel, None)
                && old.name.may_be_second_name() != new.name.may_be_second_name()
        };
        let is_taken = self.controls.iter().any(|old| old.is_called(new.name));
        if let Some(old) = self.controls.iter_mut().find(is_shared).filter(|_| !is_taken) {
            let (first, second) =
                if new.name.may_be_second_name() { (*old, new) } else { (new, *old) };
            let feedback = first.feedback || second.feedback;
            *old = Physical { second_name: Some(second.name), feedback, ..first };
            return Ok(());
        }
        let clashes = |old: &&Physical| {
            let apart = old.channel.zip(new.channel).is_some_and(|(old, new)| old != new);
            old.is_called(new.name) || old.message == new.message && !apart
        };
        if let Some(old) = self.controls.iter().find(clashes) {
            let cause = format!("`{}` cannot be told from `{}`", entry.key, old.name);
            return Err(
                Fault::new(cause, "give each control a name and a message of its own").into()
            );
        }
        self.controls.push(new);
        Ok(())
    }
}

fn feedback_channel(entry: &Entry) -> Result<Option<u8>, LocatedFault> {
    if entry.item.as_str().is_some_and(|word| word.trim().eq_ignore_ascii_case("all")) {
        return Ok(None);
    }
    mapping::channel(entry).map(Some).map_err(|mut located| {
        located.fault.remedy += ", or \"all\"";
        located
    })
}

impl Physical {
    /// Without its name, and without `feedback`.
    pub fn to_toml(self) -> Value {
        let mut mapping = Mapping::new(Source::Message(self.message));
        (mapping.channel, mapping.encoder) = (self.channel, self.encoder);
        mapping.to_toml()
    }

    fn read(entry: &Entry) -> Result<Self, LocatedFault> {
        let (name, (source, options)) =
            (Source::parse(&entry.key)?, mapping::source_and_options(entry)?);
        let (Source::Named(..), Source::Message(message)) = (name, source) else {
            let cause = format!("`{name}` cannot stand for `{source}`");
            let remedy = "put a name on the left and a message on the right: knob1 = \"cc 16\"";
            return Err(Fault::new(cause, remedy).into());
        };
        let mut control = Self {
            name,
            second_name: None,
            message,
            channel: None,
            encoder: None,
            feedback: false,
        };
        for option in options {
            match option.key.as_str() {
                "channel" => control.channel = Some(mapping::channel(&option)?),
                "encoder" => control.encoder = Some(option.choice(&ENCODERS)?),
                "feedback" => control.feedback = option.flag()?,
                _ => {
                    let keys = ["control", "channel", "encoder", "feedback"];
                    return Err(option.unknown("a control", &keys));
                }
            }
        }
        mapping::check_encoder(source, control.encoder)?;
        Ok(control)
    }

    pub fn is_called(&self, name: Source) -> bool {
        self.name == name || self.second_name == Some(name)
    }

    /// Alone, or as a part of a finer value.
    pub fn sends(&self, channel: u8, message: Message) -> bool {
        self.message.overlaps(message) && self.channel.is_none_or(|own| own == channel)
    }

    /// Its name says whether it is pressed or moved.
    pub fn is_button(&self) -> bool {
        matches!(self.message, Message::Note(_)) || self.name.is_button()
    }
}
