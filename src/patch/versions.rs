//! How one version of a patch stands to another, and to its file.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Address, Origin, Patch, Setting, Unit};
use crate::fault::Result;
use crate::modules::kit::ControlKind;

/// Which changes are carried from one version into another.
#[derive(Clone, Copy, PartialEq)]
enum Carried {
    /// Values and text alone. Cables may have been pulled only because a module was removed.
    Positions,
    Everything,
}

impl Patch {
    /// Whether saving it would change its file.
    pub fn is_unsaved(&self) -> bool {
        let has_moved = |(at, now): (_, &Setting)| {
            let was = self.written(at);
            // A knob that is back where it was has only been touched.
            let is_jack = matches!(self.control(at).kind, ControlKind::Jack { .. });
            now != was && (is_jack || *now != Setting { given: now.given, ..was.clone() })
        };
        self.origin.is_reworded() || self.settings().any(has_moved)
    }

    /// Whether the two differ in nothing, or in nothing but how their controls are set.
    pub fn has_origin_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.origin, &other.origin)
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        self.has_origin_of(other) && self.settings().eq(other.settings())
    }

    /// The patch that `file` was when it held `text`.
    pub fn as_written(file: Option<PathBuf>, text: &str) -> Result<Self> {
        let patch = Self::parse("the last run's patch", text)?;
        Ok(Self { origin: patch.saved_as(file, text.to_owned()), ..patch })
    }

    /// The same patch, with its controls moved to where `text` has them.
    pub fn played_into(&self, text: &str) -> Result<Self> {
        let played = self.reworded(text)?;
        if played.rack() != self.rack() {
            return Ok(played);
        }
        Ok(Self { origin: Arc::clone(&self.origin), ..played })
    }

    fn rack(&self) -> Vec<(&str, &str)> {
        self.modules.iter().map(|unit| (unit.name.as_str(), unit.kind.name)).collect()
    }

    /// The same piece, with the same file, as `text` has it.
    pub fn reworded(&self, text: &str) -> Result<Self> {
        let mut patch = Self::parse("the edited patch", text)?;
        patch.take_ids_by_name(self);
        Ok(patch.filed_with(&self.origin))
    }

    /// Whether this is a later text of the file of a patch whose rack has been changed and not saved.
    pub fn replaces_rack_of(&self, old: &Self) -> bool {
        old.origin.is_reworded() && self.origin.saved != old.origin.saved
    }

    /// Takes over what has been done to `old` since its file was read, wherever this later text of
    /// the file was not edited in the same place. If `old` has unsaved changes to its rack, those
    /// go, and only the positions of its controls are kept.
    pub fn carry_over(&mut self, old: &Self) {
        if !self.replaces_rack_of(old) {
            self.carry(old, &old.origin.modules, Carried::Everything);
        } else if let Ok(saved) = Self::parse("the saved patch", &old.origin.saved) {
            self.carry(old, &saved.modules, Carried::Positions);
        }
    }

    /// A three-way merge: takes what has changed in `old` since its modules were as in `then`,
    /// wherever this version still agrees with `then`.
    fn carry(&mut self, old: &Self, then: &[Unit], carried: Carried) {
        for unit in &old.modules {
            let is_namesake = |it: &Unit| it.name == unit.name && it.kind.name == unit.kind.name;
            let earlier = then.iter().find(|it| is_namesake(it));
            let Some(earlier) = earlier.filter(|it| it.settings != unit.settings) else { continue };
            let itself = self.modules.iter().position(|it| it.id == unit.id);
            let Some(module) = itself.or_else(|| self.modules.iter().position(is_namesake)) else {
                continue;
            };
            for (control, (before, played)) in
                earlier.settings.iter().zip(&unit.settings).enumerate()
            {
                if played != before {
                    let at = Address { module, control };
                    self.commit(vec![(at, self.merged(at, old, [before, played], carried))]);
                }
            }
        }
    }

    /// One control, with what it went through in `old` between `before` and `played`.
    fn merged(
        &self,
        at: Address,
        old: &Self,
        [before, played]: [&Setting; 2],
        carried: Carried,
    ) -> Setting {
        let position = |it: &Setting| (it.value, it.lock, it.text.clone());
        let (written, mut now) = (self.setting(at), self.setting(at).clone());
        if position(written) == position(before) {
            (now.value, now.lock, now.text) = position(played);
        }
        if carried == Carried::Positions {
            return Setting { given: now.given || now != *written, ..now };
        }
        let has_same_cable = self.cable_name(written) == old.cable_name(before);
        let is_edited = written.value != before.value || !has_same_cable;
        now.given = played.given || written.given && is_edited;
        if has_same_cable
            && let Ok(cable) = old.cable_name(played).map(|name| self.cable(&name)).transpose()
        {
            now.cable = cable;
        }
        if written.amount == before.amount {
            now.amount = played.amount;
        }
        if written.midi == before.midi {
            now.midi = played.midi;
        }
        now
    }

    /// Takes back the change that led from `before` to `after`, and leaves what has been done since.
    pub fn undone(&self, before: &Self, after: &Self) -> Self {
        let mut patch = before.clone();
        // They differ only if `after` could not be played.
        if self.rack() == after.rack() {
            patch.carry(self, &after.modules, Carried::Everything);
        }
        patch.filed_with(&self.origin)
    }

    /// Gives it another version's file, and what is known of that file.
    pub fn filed_with(mut self, other: &Origin) -> Self {
        let (text, modules) = if self.text() == other.saved {
            (other.saved.clone(), self.modules.clone())
        } else {
            (self.origin.text.clone(), self.origin.modules.clone())
        };
        self.origin = Arc::new(Origin { text, modules, ..other.clone() });
        self
    }
}

impl Origin {
    /// Whether more than controls has been changed since the patch was read or saved.
    pub fn is_reworded(&self) -> bool {
        self.text != self.saved
    }
}
