//! Changing a patch while it plays.

use toml_edit::Item;

use super::{Address, Patch, Setting};
use crate::fault::{Fault, Result};
use crate::modules::kit::{ControlKind, level};

/// Checked changes to one patch, not yet made.
pub type Edits = Vec<(Address, Setting)>;

impl Patch {
    pub fn commit(&mut self, edits: Edits) {
        for (at, setting) in edits {
            self.modules[at.module].settings[at.control] = setting;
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
            // A shell has usually taken the quotes off a word, and text may look like a number.
            let item = Item::Value(match value.trim().parse::<toml_edit::Value>() {
                Ok(parsed) if parsed.is_str() || !is_text => parsed,
                _ if is_text => value.into(),
                _ => value.trim().into(),
            });
            let earlier = edits.iter().rfind(|(other, _)| *other == at);
            let from = earlier.map_or(self.setting(at), |(_, setting)| setting);
            edits.push((at, self.altered(at, from, &item).map_err(|slip| slip.fault)?));
        }
        Ok(edits)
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

    /// Takes over what has been done to an earlier version since it was read, wherever this one
    /// was not edited in the same place.
    pub fn carry_over(&mut self, old: &Self) {
        for (was, played) in old.settings().filter(|&(at, now)| now != old.written(at)) {
            let unit = &old.modules[was.module];
            let is_same_type = |&module: &usize| self.modules[module].kind.name == unit.kind.name;
            let Some(module) = self.module(&unit.name).filter(is_same_type) else { continue };
            let (before, at) = (old.written(was), Address { module, ..was });
            let mut now = Setting { given: true, ..self.setting(at).clone() };
            if (now.value, now.lock, &now.text) == (before.value, before.lock, &before.text) {
                (now.value, now.lock, now.text) = (played.value, played.lock, played.text.clone());
            }
            if self.cable_name(&now) == old.cable_name(before)
                && let Ok(cable) = old.cable_name(played).map(|name| self.cable(&name)).transpose()
            {
                now.cable = cable;
            }
            if now.amount == before.amount {
                now.amount = played.amount;
            }
            if now.midi == before.midi {
                now.midi = played.midi;
            }
            self.commit(vec![(at, now)]);
        }
    }
}
