//! The value of one key in a patch: a number, a position, a cable, or a table of them.

use toml_edit::{Item, Value};

use super::read::is_name;
use super::toml_file::{Entry, LocatedFault};
use super::{Address, Mapping, Patch, TieLine, typing};
use crate::fault::{Fault, Result};
use crate::modules::kit::{Control, ControlKind, ControlSetup, Dial, Lock, level};

/// The largest `amount`, either way.
const MOST_AMOUNT: f32 = 100.0;

#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    /// A knob's value, a switch's position or a jack's steady level.
    pub value: f32,
    pub lock: Lock,
    /// The words of a text control.
    pub text: String,
    pub cable: Option<Cable>,
    /// How strongly the cable moves a knob.
    pub amount: f32,
    pub midi: Option<Mapping>,
    pub(super) in_scene: bool,
    pub(super) is_main: bool,
    pub(super) given: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cable {
    /// One of the rig's inputs.
    Input(String),
    Tie(TieLine),
    Output {
        module: usize,
        output: usize,
    },
}

impl Setting {
    pub(super) fn new(control: &Control) -> Self {
        let value = match control.kind {
            ControlKind::Jack { signal, .. } if signal.is_picture() => 0.0,
            ControlKind::Jack { .. } => level::GROUND,
            ControlKind::Knob { default, .. } => default,
            ControlKind::Switch { default, .. } => default as f32,
            ControlKind::Text { .. } => 0.0,
        };
        let (lock, text) = (Lock::Free, String::new());
        Self {
            value,
            lock,
            text,
            cable: None,
            amount: 1.0,
            midi: None,
            in_scene: false,
            is_main: false,
            given: false,
        }
    }

    pub fn control_setup(&self) -> ControlSetup<'_> {
        let Self { value, lock, given, .. } = *self;
        let movable = self.midi.is_some() || self.in_scene || self.is_main;
        let cabled = self.cable.is_some();
        let swing = if cabled {
            self.amount.abs() * level::RAIL_VOLTS / level::VOLTS_PER_LEVEL
        } else {
            0.0
        };
        ControlSetup { value, swing, lock, text: &self.text, given, cabled, movable }
    }

    /// The range of a knob that was declared with this one.
    pub fn dial(&self, declared: Dial) -> Dial {
        if self.lock == Lock::Free { declared } else { Dial::LOCKED }
    }
}

impl Patch {
    /// What a value makes of one control's setting.
    pub(super) fn altered(
        &self,
        at: Address,
        from: &Setting,
        item: &Item,
    ) -> Result<Setting, LocatedFault> {
        let (control, mut setting) = (self.control(at), from.clone());
        setting.given = true;
        match item.as_table_like() {
            Some(table)
                if matches!(
                    control.kind,
                    ControlKind::Knob { .. } | ControlKind::Switch { .. }
                ) =>
            {
                for entry in Entry::all(table)? {
                    self.part(control, &mut setting, &entry)
                        .map_err(|located| entry.blame(located))?;
                }
            }
            _ => {
                self.plain(control, &mut setting, item).map_err(|it| mistyped(it, control, item))?
            }
        }
        Ok(setting)
    }

    /// One key of `{ knob = …, cv = …, amount = …, midi = … }`.
    fn part(
        &self,
        control: &Control,
        setting: &mut Setting,
        entry: &Entry,
    ) -> Result<(), LocatedFault> {
        match entry.key.as_str() {
            "knob" => {
                let fits = position(control, setting, entry.item);
                fits.and_then(|fits| fits.then_some(()).ok_or_else(|| misfit(control)))
                    .map_err(|fault| mistyped(fault, control, entry.item))?;
            }
            "cv" if takes_cable(control) => setting.cable = Some(self.cable(entry.text()?)?),
            "cv" => {
                let cause = format!(
                    "`{}` has more than two positions, so a cable cannot work it",
                    control.name
                );
                return Err(Fault::new(
                    cause,
                    "choose a position, or move it with midi = \"cc 20\"",
                )
                .into());
            }
            "amount" => setting.amount = read_amount(entry.item)?,
            "midi" => setting.midi = Some(Mapping::read(entry, control)?),
            _ => return Err(entry.unknown("a knob's table", &["knob", "cv", "amount", "midi"])),
        }
        Ok(())
    }

    fn plain(&self, control: &Control, setting: &mut Setting, item: &Item) -> Result<()> {
        if position(control, setting, item)? {
            // These hold a value or a cable, where a knob holds both.
            if !matches!(control.kind, ControlKind::Knob { .. }) {
                setting.cable = None;
            }
            return Ok(());
        }
        let word = item.as_str().map(str::trim).ok_or_else(|| misfit(control))?;
        let cable = self.cable(word);
        let names_a_source = word.contains('.') || cable.is_ok();
        if let ControlKind::Switch { positions, .. } = control.kind
            && !(takes_cable(control) && names_a_source)
        {
            let cause = format!("`{}` has no position `{word}`", control.name);
            return Err(Fault::unknown(cause, word, positions));
        }
        if cable.is_err() && word.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
            return Err(misfit(control));
        }
        setting.cable = Some(cable?);
        Ok(())
    }

    /// Follows `MODULE.OUTPUT`, `MODULE`, `in.NAME` or a tie line.
    pub fn cable(&self, text: &str) -> Result<Cable> {
        let text = text.trim().to_lowercase();
        let (source, output) = text.split_once('.').map_or((&*text, None), |(a, b)| (a, Some(b)));
        if source == "in" {
            let name = output.filter(|name| is_name(name)).ok_or_else(|| {
                Fault::new(format!("`{text}` names no input"), "write in.a for the input called a")
            })?;
            return Ok(Cable::Input(name.to_owned()));
        }
        if let Some(line) = TieLine::find(&text) {
            return line.map(Cable::Tie);
        }
        let module = self.find_module(source)?;
        let kind = self.modules[module].kind;
        let found =
            output.map_or((!kind.outputs.is_empty()).then_some(0), |name| kind.output(name));
        found.map(|output| Cable::Output { module, output }).ok_or_else(|| {
            let name = output.unwrap_or("out");
            let cause = format!("`{source}` has no output called `{name}`");
            Fault::unknown(cause, name, kind.outputs.iter().map(|output| &output.name))
        })
    }
}

pub(super) fn read_amount(item: &Item) -> Result<f32> {
    in_range("amount", item, -MOST_AMOUNT, MOST_AMOUNT)
}

pub(super) fn takes_cable(control: &Control) -> bool {
    !matches!(control.kind, ControlKind::Switch { positions, or_cable: false, .. } if positions.len() > 2)
}

/// Takes `item` as a value or a position, and says whether it was one.
fn position(control: &Control, setting: &mut Setting, item: &Item) -> Result<bool> {
    let is_number = item.is_float() || item.is_integer();
    let name = control.name.as_str();
    match control.kind {
        ControlKind::Jack { signal, .. } if is_number => {
            setting.value = if signal.is_picture() {
                in_range(name, item, -1.0, 2.0)?
            } else {
                level::from_volts(in_range(name, item, -level::RAIL_VOLTS, level::RAIL_VOLTS)?)
            };
        }
        ControlKind::Knob { dial, .. } if is_number => {
            (setting.value, setting.lock) = (in_range(name, item, dial.min, dial.max)?, Lock::Free);
        }
        ControlKind::Knob { dial, .. } if dial.octaves => {
            let Some((cycles, side)) = item.as_str().and_then(|text| text.split_once('/')) else {
                return Ok(false);
            };
            let counts = |lock: &Lock| lock.unit().eq_ignore_ascii_case(side.trim());
            let lock = [Lock::Width, Lock::Height, Lock::Beat].into_iter().find(counts);
            setting.lock = lock.ok_or_else(|| misfit(control))?;
            let cycles: f64 = cycles.trim().parse().map_err(|_| misfit(control))?;
            setting.value =
                in_range(name, &toml_edit::value(cycles), Dial::LOCKED.min, Dial::LOCKED.max)?;
        }
        ControlKind::Switch { positions, .. } => {
            let word = match item.as_value() {
                Some(Value::String(word)) => word.value().trim().to_owned(),
                Some(Value::Boolean(on)) => on.value().to_string(),
                Some(Value::Integer(number)) => number.value().to_string(),
                _ => return Ok(false),
            };
            let Some(index) = positions.iter().position(|name| name.eq_ignore_ascii_case(&word))
            else {
                return Ok(false);
            };
            setting.value = index as f32;
        }
        ControlKind::Text { check, .. } => {
            let text = item.as_str().ok_or_else(|| misfit(control))?;
            check(text)?;
            text.clone_into(&mut setting.text);
        }
        ControlKind::Jack { .. } | ControlKind::Knob { .. } => return Ok(false),
    }
    Ok(true)
}

/// A number as it would be typed, with no more digits than tell it from its neighbours.
pub fn literal(number: f32) -> Value {
    number.to_string().parse().unwrap_or(f64::from(number)).into()
}

pub(super) fn in_range(name: &str, item: &Item, min: f32, max: f32) -> Result<f32> {
    let number = item.as_float().or(item.as_integer().map(|number| number as f64));
    number.map(|number| number as f32).filter(|number| (min..=max).contains(number)).ok_or_else(
        || {
            let cause = match number {
                Some(number) => format!("`{name}` cannot be {number}"),
                None => format!("`{name}` must be a number"),
            };
            Fault::new(cause, format!("use a number from {min} to {max}"))
        },
    )
}

/// Gives a fault the better remedy, if the value shows a known slip of typing.
fn mistyped(fault: Fault, control: &Control, item: &Item) -> Fault {
    let word = item.as_str().filter(|_| !matches!(control.kind, ControlKind::Text { .. }));
    Fault { remedy: word.and_then(typing::habit).map_or(fault.remedy, str::to_owned), ..fault }
}

fn misfit(control: &Control) -> Fault {
    let remedy = match control.kind {
        ControlKind::Jack { .. } => {
            "use a cable such as \"in.a\", or a number without quotes".to_owned()
        }
        ControlKind::Knob { dial: Dial { octaves: true, .. }, .. } => {
            "use a number of hertz without quotes, or cycles as in \"8/width\", \"3/height\" and \"1/beat\""
                .to_owned()
        }
        ControlKind::Knob { dial: Dial { min, max, .. }, .. } => {
            format!("use a number from {min} to {max} without quotes; a cable goes in cv = \"…\"")
        }
        ControlKind::Switch { positions, .. } => format!("choose from {}", positions.join(", ")),
        ControlKind::Text { shape, .. } => format!("put the text in quotes: {shape}"),
    };
    Fault::new(format!("`{}` cannot take this value", control.name), remedy)
}
