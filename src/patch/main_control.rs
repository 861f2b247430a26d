//! Main controls: the few knobs and switches that a patch is played with, in order and with labels.
//!
//! They are a list under one top-level key. A table of that name is still a module.

use super::mapping::{Button, Mapping, Source};
use super::toml_file::{Entry, LocatedFault, Row};
use super::{Address, Patch};
use crate::fault::{Fault, Result};
use crate::modules::kit::{Control, ControlKind, Feel};

pub(super) const KEY: &str = "main_controls";

pub(super) const MOST: usize = 64;

/// In characters.
pub(super) const LONGEST_LABEL: usize = 40;

const EXAMPLE: &str = r#"{ label = "Clip level", target = "key.clip" }"#;

const KEYS: [&str; 9] =
    ["label", "target", "fallback", "range", "curve", "invert", "button", "glide", "takeover"];

#[derive(Clone)]
pub struct MainControl {
    pub label: String,
    pub at: Address,
    /// From the knob or button of a profile that its place in the list gives it.
    pub mapping: Mapping,
    /// From a control that no profile names.
    pub fallback: Option<Mapping>,
}

impl Patch {
    pub(super) fn read_main_controls(&mut self, list: &Entry) -> Result<(), LocatedFault> {
        for row in list.rows(EXAMPLE)? {
            let main = self.read_main_control(&row).map_err(|located| row.blame(located))?;
            self.setting_mut(main.at).is_main = true;
            self.main_controls = self.main_controls.iter().cloned().chain([main]).collect();
        }
        Ok(())
    }

    fn read_main_control(&self, row: &Row) -> Result<MainControl, LocatedFault> {
        if self.main_controls.len() == MOST {
            let cause = format!("this is one main control more than the limit of {MOST}");
            return Err(Fault::new(cause, "give the others a `midi` key instead").into());
        }
        if let Some(stray) = row.entries.iter().find(|entry| !KEYS.contains(&entry.key.as_str())) {
            return Err(stray.unknown("a main control", &KEYS));
        }
        let required = |key: &str| {
            let missing =
                || Fault::new(format!("this main control has no `{key}`"), like_example());
            row.entries.iter().find(|entry| entry.key == key).ok_or_else(missing)
        };
        let (label, target) = (required("label")?, required("target")?);
        let label = checked_label(label.text()?).map_err(|fault| label.blame(fault))?;
        let at = self.main_target(target.text()?).map_err(|fault| target.blame(fault))?;

        let control = self.control(at);
        let mut main =
            MainControl { label, at, mapping: self.next_mapping(control), fallback: None };
        for entry in &row.entries {
            let taken = match entry.key.as_str() {
                "label" | "target" => Ok(()),
                "fallback" => fallback(entry, control).map(|it| main.fallback = Some(it)),
                _ => main.mapping.take(entry, Some(control)),
            };
            taken.map_err(|located| entry.blame(located))?;
        }
        Ok(main)
    }

    pub(super) fn main_target(&self, target: &str) -> Result<Address> {
        let at = self.address(target)?;
        if let ControlKind::Jack { .. } | ControlKind::Text { .. } = self.control(at).kind {
            let module = self.modules[at.module].kind.name;
            return Err(Fault::new(
                format!("`{target}` is neither a knob nor a switch"),
                format!("choose one of those that `owego modules {module}` lists"),
            ));
        }
        match self.main_controls.iter().find(|main| main.at == at) {
            Some(MainControl { label, .. }) => Err(Fault::new(
                format!("`{target}` is the main control \"{label}\" already"),
                "remove one of the two",
            )),
            None => Ok(at),
        }
    }

    /// Knobs and switches are counted apart. A push button springs back, and other switches stay.
    fn next_mapping(&self, control: &Control) -> Mapping {
        let is_switch = |control: &Control| matches!(control.kind, ControlKind::Switch { .. });
        let is_alike = |main: &&MainControl| is_switch(self.control(main.at)) == is_switch(control);
        let number = Some(1 + self.main_controls.iter().filter(is_alike).count() as u8);
        if !is_switch(control) {
            return Mapping::new(Source::Named("knob", number));
        }
        let mut mapping = Mapping::new(Source::Named("button", number));
        mapping.button =
            Some(if control.feel == Feel::Momentary { Button::Momentary } else { Button::Toggle });
        mapping
    }
}

fn like_example() -> String {
    format!("write it as in {EXAMPLE}")
}

pub(super) fn checked_label(label: &str) -> Result<String> {
    let label = label.trim();
    if (1..=LONGEST_LABEL).contains(&label.chars().count()) && !label.contains(char::is_control) {
        return Ok(label.to_owned());
    }
    let remedy = format!("use one line of 1 to {LONGEST_LABEL} characters");
    Err(Fault::new("this cannot be the label of a main control", remedy))
}

fn fallback(entry: &Entry, control: &Control) -> Result<Mapping, LocatedFault> {
    let mapping = Mapping::read(entry, control)?;
    if let Source::Named(..) = mapping.source {
        let cause = format!(
            "a fallback is for a device with no profile, so it has no `{}`",
            mapping.source
        );
        let remedy = "write a message such as \"cc 74\", or put this name in the knob's own `midi`";
        return Err(Fault::new(cause, remedy).into());
    }
    Ok(mapping)
}
