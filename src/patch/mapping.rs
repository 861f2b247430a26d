//! How a MIDI control moves a knob or a switch: the value of a `midi` key.

use std::fmt;
use std::ops::RangeInclusive;

use toml_edit::{Array, InlineTable, Item, Value};

use super::Setting;
use super::setting::{in_range, literal};
use super::toml_file::{Entry, LocatedFault};
use crate::fault::{Fault, Result};
use crate::modules::kit::{Control, ControlKind, Dial};

/// The names that profiles give to controls. They are fixed, so that a patch fits any profile.
const NUMBERED: [&str; 3] = ["knob", "fader", "button"];
const SINGLE: [&str; 13] = [
    "master", "next", "previous", "play", "stop", "record", "rewind", "forward", "cycle",
    "blackout", "freeze", "tap", "tempo",
];

const KEYS: [&str; 9] =
    ["control", "channel", "range", "curve", "invert", "button", "encoder", "glide", "takeover"];

/// What a physical control sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Message {
    Cc(u8),
    /// A controller below 32, with its fine part 32 above it.
    CcPair(u8),
    Nrpn(u16),
    Bend,
    Aftertouch,
    KeyPressure(u8),
    Note(u8),
}

/// A control, by what it sends or by its name in a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Message(Message),
    Named(&'static str, Option<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Button {
    Momentary,
    Toggle,
}

/// How an endless encoder says which way it has turned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoder {
    TwosComplement,
    SignBit,
    Offset,
}

const BUTTONS: [(&str, Button); 2] = [("momentary", Button::Momentary), ("toggle", Button::Toggle)];
pub const ENCODERS: [(&str, Encoder); 3] = [
    ("twos_complement", Encoder::TwosComplement),
    ("sign_bit", Encoder::SignBit),
    ("offset", Encoder::Offset),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping {
    pub source: Source,
    /// Counted from 0. None is any.
    pub channel: Option<u8>,
    pub(super) range: Option<[f32; 2]>,
    /// The power to which the travel is raised.
    pub(super) curve: f32,
    pub(super) invert: bool,
    pub button: Option<Button>,
    pub encoder: Option<Encoder>,
    /// Seconds. None suits it to the speed of the hand.
    pub glide: Option<f32>,
    pub takeover: bool,
}

impl Message {
    /// The greatest value that it can carry.
    pub fn steps(self) -> u16 {
        match self {
            Self::CcPair(_) | Self::Nrpn(_) | Self::Bend => 16383,
            Self::Cc(_) | Self::Aftertouch | Self::KeyPressure(_) | Self::Note(_) => 127,
        }
    }

    /// Whether one control can send both, as a pair sends each of its halves. The parts of an NRPN
    /// are the controllers that carry its number and its value.
    pub fn overlaps(self, other: Self) -> bool {
        let has_part = |whole, part| match (whole, part) {
            (Self::CcPair(coarse), Self::Cc(part)) => part == coarse || part == coarse + 32,
            (Self::Nrpn(_), Self::Cc(6 | 38 | 98 | 99) | Self::CcPair(6)) => true,
            _ => false,
        };
        self == other || has_part(self, other) || has_part(other, self)
    }

    fn parse(word: &str, number: &str) -> Option<Self> {
        let below = |text: &str, limit: u8| text.trim().parse().ok().filter(|&it| it < limit);
        Some(match (word, number.split_once('+')) {
            ("cc", None) => Self::Cc(below(number, 128)?),
            ("cc", Some((coarse, fine))) => {
                Self::CcPair(below(coarse, 32).filter(|it| below(fine, 64) == Some(it + 32))?)
            }
            ("nrpn", _) => Self::Nrpn(number.parse().ok().filter(|&it| it < 16384)?),
            ("note", _) => Self::Note(below(number, 128)?),
            ("bend", _) if number.is_empty() => Self::Bend,
            ("aftertouch", _) if number.is_empty() => Self::Aftertouch,
            ("aftertouch", _) => Self::KeyPressure(below(number, 128)?),
            _ => return None,
        })
    }
}

impl Source {
    pub const NEXT: Self = Self::Named("next", None);
    pub const PREVIOUS: Self = Self::Named("previous", None);
    pub const RECORD: Self = Self::Named("record", None);
    pub const BLACKOUT: Self = Self::Named("blackout", None);
    pub const FREEZE: Self = Self::Named("freeze", None);
    pub const TAP: Self = Self::Named("tap", None);
    pub const TEMPO: Self = Self::Named("tempo", None);

    /// Whether a profile may give this name to a control that has another too.
    pub fn may_be_second_name(self) -> bool {
        [Self::BLACKOUT, Self::FREEZE, Self::TAP, Self::TEMPO].contains(&self)
    }

    /// Whether a profile's control of this name is pressed, and not moved.
    pub fn is_button(self) -> bool {
        !matches!(self, Self::Named("knob" | "fader" | "master" | "tempo", _))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let (word, number) = lower.split_at(lower.find(char::is_numeric).unwrap_or(lower.len()));
        let word = word.trim();
        let named = |names: &[&'static str]| names.iter().copied().find(|name| *name == word);
        let source = match (named(&NUMBERED), named(&SINGLE)) {
            (Some(name), _) => {
                number.parse().ok().filter(|&it| it > 0).map(|it| Self::Named(name, Some(it)))
            }
            (_, Some(name)) => number.is_empty().then_some(Self::Named(name, None)),
            _ => Message::parse(word, number).map(Self::Message),
        };
        source.ok_or_else(|| {
            let remedy = format!(
                "write \"cc 0\" to \"cc 127\", \"cc 1+33\", \"nrpn 300\", \"note 60\", \"bend\" or \
                 \"aftertouch\", or a profile's name for it: knob1, fader1, button1 and so on, {}",
                SINGLE.join(", ")
            );
            Fault::new(format!("`{text}` is not a MIDI controller"), remedy)
        })
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Named(name, None) => f.write_str(name),
            Self::Named(name, Some(number)) => write!(f, "{name}{number}"),
            Self::Message(Message::Cc(number)) => write!(f, "cc {number}"),
            Self::Message(Message::CcPair(number)) => write!(f, "cc {number}+{}", number + 32),
            Self::Message(Message::Nrpn(number)) => write!(f, "nrpn {number}"),
            Self::Message(Message::Bend) => f.write_str("bend"),
            Self::Message(Message::Aftertouch) => f.write_str("aftertouch"),
            Self::Message(Message::KeyPressure(note)) => write!(f, "aftertouch {note}"),
            Self::Message(Message::Note(note)) => write!(f, "note {note}"),
        }
    }
}

impl Encoder {
    pub fn all() -> [Self; 3] {
        ENCODERS.map(|(_, encoder)| encoder)
    }

    /// How many clicks clockwise a value stands for.
    pub fn clicks(self, value: u16) -> i16 {
        let value = value as i16;
        match self {
            Self::Offset => value - 64,
            _ if value < 64 => value,
            Self::TwosComplement => value - 128,
            Self::SignBit => 64 - value,
        }
    }
}

impl Mapping {
    pub fn new(source: Source) -> Self {
        Self {
            source,
            channel: None,
            range: None,
            curve: 1.0,
            invert: false,
            button: None,
            encoder: None,
            glide: None,
            takeover: true,
        }
    }

    /// `control` is the knob or switch that it moves.
    pub(super) fn read(entry: &Entry, control: &Control) -> Result<Self, LocatedFault> {
        Self::read_keys(entry, Some(control), &KEYS)
    }

    /// A control that is only ever pressed.
    pub fn read_trigger(entry: &Entry) -> Result<Self, LocatedFault> {
        Self::read_keys(entry, None, &KEYS[..2])
    }

    fn read_keys(
        entry: &Entry,
        control: Option<&Control>,
        keys: &[&str],
    ) -> Result<Self, LocatedFault> {
        let (source, options) = source_and_options(entry)?;
        let mut mapping = Self::new(source);
        for option in &options {
            if !keys.contains(&option.key.as_str()) {
                return Err(option.unknown("a MIDI mapping", keys));
            }
            mapping.take(option, control).map_err(|located| option.blame(located))?;
        }
        check_encoder(source, mapping.encoder)?;
        Ok(mapping)
    }

    pub(super) fn take(
        &mut self,
        option: &Entry,
        control: Option<&Control>,
    ) -> Result<(), LocatedFault> {
        match option.key.as_str() {
            "channel" => self.channel = Some(channel(option)?),
            "range" => self.range = Some(range(option.item, control)?),
            "curve" => self.curve = in_range("curve", option.item, 0.1, 10.0)?,
            "invert" => self.invert = option.flag()?,
            "button" => self.button = Some(option.choice(&BUTTONS)?),
            "encoder" => self.encoder = Some(option.choice(&ENCODERS)?),
            "glide" => self.glide = Some(in_range("glide", option.item, 0.0, 60.0)?),
            _ => self.takeover = option.flag()?,
        }
        Ok(())
    }

    /// As a patch would have it.
    pub fn to_toml(self) -> Value {
        fn name<T: PartialEq>(names: &[(&str, T)], of: Option<T>) -> Option<Value> {
            names.iter().find(|(_, it)| Some(it) == of.as_ref()).map(|&(name, _)| name.into())
        }
        let control = Value::from(self.source.to_string());
        if self == Self::new(self.source) {
            return control;
        }
        let values = [
            Some(control),
            self.channel.map(|channel| (i64::from(channel) + 1).into()),
            self.range.map(|ends| Array::from_iter(ends.map(literal)).into()),
            (self.curve != 1.0).then(|| literal(self.curve)),
            self.invert.then(|| true.into()),
            name(&BUTTONS, self.button),
            name(&ENCODERS, self.encoder),
            self.glide.map(literal),
            (!self.takeover).then(|| false.into()),
        ];
        let given = KEYS.into_iter().zip(values).filter_map(|(key, value)| Some((key, value?)));
        InlineTable::from_iter(given).into()
    }

    /// The value that it gives a knob or switch at a fraction of the control's travel.
    pub fn value_at(&self, control: &Control, setting: &Setting, travel: f32) -> f32 {
        let travel = self.upright(travel.clamp(0.0, 1.0)).powf(self.curve);
        match control.kind {
            ControlKind::Knob { dial, .. } => self.dial(setting.dial(dial)).at(travel),
            ControlKind::Switch { positions, .. } => {
                (travel * positions.len() as f32).floor().min(positions.len() as f32 - 1.0)
            }
            ControlKind::Jack { .. } | ControlKind::Text { .. } => setting.value,
        }
    }

    /// Where the control would have to be to give the present value, or the nearest that it can.
    pub fn travel(&self, control: &Control, setting: &Setting) -> f32 {
        let travel = match control.kind {
            ControlKind::Knob { dial, .. } => self.dial(setting.dial(dial)).travel(setting.value),
            ControlKind::Switch { positions, .. } => {
                setting.value / (positions.len() as f32 - 1.0).max(1.0)
            }
            ControlKind::Jack { .. } | ControlKind::Text { .. } => 0.0,
        };
        self.upright(travel.powf(self.curve.recip()))
    }

    /// Which way a step goes: 1, or −1 if inverted.
    pub fn sense(&self) -> f32 {
        if self.invert { -1.0 } else { 1.0 }
    }

    fn upright(&self, travel: f32) -> f32 {
        if self.invert { 1.0 - travel } else { travel }
    }

    fn dial(&self, whole: Dial) -> Dial {
        let Some(ends) = self.range else { return whole };
        let [min, max] = ends.map(|end| end.clamp(whole.min, whole.max));
        Dial { min, max, ..whole }
    }
}

/// Reads `"cc 7"`, or `{ control = "cc 7", … }` and hands back the other keys.
pub fn source_and_options<'a>(entry: &Entry<'a>) -> Result<(Source, Vec<Entry<'a>>), LocatedFault> {
    let Some(table) = entry.item.as_table_like() else {
        return Ok((Source::parse(entry.text()?)?, Vec::new()));
    };
    let (control, options): (Vec<_>, _) =
        Entry::all(table)?.into_iter().partition(|entry| entry.key == "control");
    let control = control.first().ok_or_else(|| {
        Fault::new(format!("`{}` names no control", entry.key), "add control = \"cc 74\"")
    })?;
    Ok((Source::parse(control.text()?).map_err(|fault| control.blame(fault))?, options))
}

pub fn check_encoder(source: Source, encoder: Option<Encoder>) -> Result<()> {
    if encoder.is_none() || matches!(source, Source::Named(..) | Source::Message(Message::Cc(_))) {
        return Ok(());
    }
    Err(Fault::new(format!("`{source}` cannot be an encoder"), "an encoder sends one cc"))
}

/// People count channels from 1, and the wire from 0.
pub fn channel(entry: &Entry) -> Result<u8, LocatedFault> {
    Ok(whole_number(entry, 1..=16)? - 1)
}

pub fn whole_number(entry: &Entry, range: RangeInclusive<u8>) -> Result<u8, LocatedFault> {
    let number = entry.item.as_integer().and_then(|number| u8::try_from(number).ok());
    number.filter(|number| range.contains(number)).ok_or_else(|| {
        let remedy =
            format!("use a whole number from {} to {} without quotes", range.start(), range.end());
        entry.blame(Fault::new(format!("`{}` cannot take this value", entry.key), remedy))
    })
}

fn range(item: &Item, control: Option<&Control>) -> Result<[f32; 2]> {
    let Some(&ControlKind::Knob { dial, .. }) = control.map(|control| &control.kind) else {
        return Err(Fault::new("a switch has no range", "remove `range`"));
    };
    // A frequency can be locked or freed while it plays, and the patch must still read when saved.
    let other = if dial.octaves { Dial::LOCKED } else { dial };
    let (min, max) = (dial.min.min(other.min), dial.max.max(other.max));
    let end = |end: &Value| in_range("range", &Item::Value(end.clone()), min, max);
    let ends = item.as_array().filter(|ends| ends.len() == 2);
    let ends: Vec<f32> = ends.into_iter().flatten().map(end).collect::<Result<_>>()?;
    match ends[..] {
        [low, high] if low < high => Ok([low, high]),
        _ => Err(Fault::new(
            "`range` must be two numbers, the lower first",
            "write range = [0.2, 0.8] with decimal points, and invert = true to turn it round",
        )),
    }
}
