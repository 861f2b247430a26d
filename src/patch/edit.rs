//! Changing a patch while it plays.

use serde::{Deserialize, Serialize};
use toml_edit::Item;

use super::{Address, Mapping, Patch, Setting};
use crate::fault::{Fault, Result};
use crate::modules::kit::{ControlKind, level};

/// Checked changes to one patch, not yet made.
pub type Edits = Vec<(Address, Setting)>;

/// A module with these controls has a pen.
pub(super) const PEN: [&str; 3] = ["x", "y", "down"];

/// What can be taken off a control by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Value,
    Cable,
    Midi,
}

impl Patch {
    pub fn commit(&mut self, edits: Edits) {
        for (at, setting) in edits {
            if *self.setting(at) != setting {
                *self.setting_mut(at) = setting;
            }
        }
    }

    /// Takes each `MODULE.KEY=VALUE`. A plain value moves a knob and leaves its cable alone.
    pub fn assigned(&self, assignments: &[impl AsRef<str>]) -> Result<Edits> {
        let mut edits = Edits::new();
        for assignment in assignments {
            let (target, value) = assignment.as_ref().split_once('=').ok_or_else(|| {
                Fault::new("there is no value", "write MODULE.KEY=VALUE, as in key.clip=0.4")
            })?;
            let at = self.address(target)?;
            let is_text = matches!(self.control(at).kind, ControlKind::Text { .. });
            let plain = if is_text { value } else { value.trim() };
            // A shell has usually taken the quotes off a word, and text may look like a number.
            let item = Item::Value(match value.trim().parse::<toml_edit::Value>() {
                Ok(parsed) if parsed.is_str() || !is_text => parsed,
                _ => json_string(value.trim())?.unwrap_or_else(|| plain.to_owned()).into(),
            });
            let earlier = edits.iter().rfind(|(other, _)| *other == at);
            let from = earlier.map_or(self.setting(at), |(_, setting)| setting);
            edits.push((at, self.altered(at, from, &item).map_err(|located| located.fault)?));
        }
        Ok(edits)
    }

    /// With each `--set` made in turn.
    pub fn with_assignments(mut self, assignments: &[String]) -> Result<Self> {
        for assignment in assignments {
            let edits = self.assigned(&[assignment]);
            self.commit(edits.map_err(|fault| fault.at(format_args!("--set {assignment}")))?);
        }
        Ok(self)
    }

    /// Moves a control as near to a number as it goes. A switch counts its positions from 0.
    pub fn turned(&self, target: &str, number: f32) -> Result<Edits> {
        let at = self.address(target)?;
        let mut setting = Setting { given: true, ..self.setting(at).clone() };
        setting.value = match self.control(at).kind {
            _ if number.is_nan() => {
                return Err(Fault::new(format!("`{target}` cannot be NaN"), "send a number"));
            }
            ControlKind::Knob { dial, .. } => {
                number.clamp(setting.dial(dial).min, setting.dial(dial).max)
            }
            ControlKind::Switch { positions, .. } => {
                number.clamp(0.0, positions.len() as f32 - 1.0).round()
            }
            ControlKind::Jack { signal, .. } => {
                setting.cable = None;
                if signal.is_picture() {
                    number.clamp(-1.0, 2.0)
                } else {
                    level::from_volts(number)
                }
            }
            ControlKind::Text { .. } => return self.assigned(&[format!("{target}={number}")]),
        };
        Ok(vec![(at, setting)])
    }

    /// Puts one part of a control back as it was declared, or else all of it.
    pub fn unset(&self, target: &str, part: Option<Part>) -> Result<Edits> {
        let at = self.address(target)?;
        let is_wanted = |it| part.is_none_or(|part| part == it);
        let is_jack = matches!(self.control(at).kind, ControlKind::Jack { .. });
        // A jack holds a level or a cable, and so loses both at once.
        let unplugs = is_wanted(Part::Cable) || is_jack && is_wanted(Part::Value);
        let mut setting = if unplugs { self.unplugged(at)? } else { self.setting(at).clone() };
        if is_wanted(Part::Value) {
            let Setting { value, lock, text, .. } = Setting::new(self.control(at));
            (setting.value, setting.lock, setting.text) = (value, lock, text);
        }
        if is_wanted(Part::Midi) {
            setting.midi = None;
        }
        Ok(vec![(at, setting)])
    }

    pub(super) fn unplugged(&self, at: Address) -> Result<Setting> {
        let (control, setting) = (self.control(at), self.setting(at));
        Ok(match control.kind {
            ControlKind::Jack { normal, .. } => Setting {
                cable: normal.map(|cable| self.cable(cable)).transpose()?,
                in_scene: setting.in_scene,
                ..Setting::new(control)
            },
            _ => Setting { cable: None, amount: 1.0, ..setting.clone() },
        })
    }

    pub fn penned(&self, module: &str, [x, y]: [f32; 2], down: bool) -> Result<Edits> {
        let moves = PEN.into_iter().zip([x, y, down.into()]);
        let edits = moves.map(|(key, to)| self.turned(&format!("{module}.{key}"), to));
        Ok(edits.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Puts back a mapping that was taken off while it played, if this is that one.
    pub fn remapped(&self, target: &str, mapping: Mapping) -> Option<Edits> {
        let at = self.address(target).ok().filter(|&at| self.written(at).midi == Some(mapping))?;
        Some(vec![(at, Setting { midi: Some(mapping), ..self.setting(at).clone() })])
    }

    /// The number that [`Patch::turned`] makes into this value.
    pub fn number(&self, at: Address, value: f32) -> f32 {
        match self.control(at).kind {
            ControlKind::Jack { signal, .. } if !signal.is_picture() => {
                let volts = (f64::from(value) - f64::from(level::GROUND))
                    * f64::from(level::VOLTS_PER_LEVEL);
                let rounded = |places| (volts * 10_f64.powi(places)).round() / 10_f64.powi(places);
                let near = [volts as f32, (volts as f32).next_up(), (volts as f32).next_down()];
                let mut candidates = (0..7).map(|places| rounded(places) as f32).chain(near);
                candidates.find(|&volts| level::from_volts(volts) == value).unwrap_or(near[0])
            }
            _ => value,
        }
    }
}

/// JSON has escapes that TOML lacks: `\/`, and pairs of `\u` for one character.
fn json_string(text: &str) -> Result<Option<String>> {
    let is_quoted = text.starts_with('"') && text.ends_with('"');
    match serde_json::from_str(text) {
        Err(error) if is_quoted && text.contains("\\u") => Err(Fault::new(
            format!("this text has an escape that cannot be read: {error}"),
            "give both halves of a pair such as \\ud83d\\ude00, or write \\\\ for a backslash",
        )),
        read => Ok(read.ok()),
    }
}
