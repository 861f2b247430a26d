//! How one version of a patch stands to another, and to its file.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Origin, Patch, Setting, Unit};
use crate::fault::Result;
use crate::modules::kit::ControlKind;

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
        Ok(Self::parse("the edited patch", text)?.filed_with(&self.origin))
    }

    /// Whether this is a later text of the file of a patch whose rack has been changed and not saved.
    pub fn replaces_rack_of(&self, old: &Self) -> bool {
        old.origin.is_reworded() && self.origin.saved != old.origin.saved
    }

    /// Leaves each knob where it has been played to in `old`, unless the file has changed that knob.
    /// The two may have different racks.
    pub fn carry_knobs(&mut self, old: &Self) {
        let Ok(saved) = Self::parse("the saved patch", &old.origin.saved) else { return };
        for unit in &mut self.modules {
            let twin = |other: &&Unit| other.name == unit.name && other.kind.name == unit.kind.name;
            let twins = saved.modules.iter().find(twin).zip(old.modules.iter().find(twin));
            let Some((before, played)) = twins else { continue };
            let versions = before.settings.iter().zip(&played.settings);
            for (now, (before, played)) in unit.settings.iter_mut().zip(versions) {
                let place = |setting: &Setting| (setting.value, setting.lock);
                if place(now) == place(before) && place(played) != place(before) {
                    (now.value, now.lock, now.given) = (played.value, played.lock, true);
                }
            }
        }
    }

    /// Takes back the change that led from `before` to `after`, and leaves what has been done since.
    pub fn undone(&self, before: &Self, after: &Self) -> Self {
        let mut patch = before.clone();
        // They differ only if `after` could not be played.
        if self.rack() == after.rack() {
            patch.carry_since(&after.modules, self);
        }
        patch.filed_with(&self.origin)
    }

    /// Gives it another version's file, and what is known of that file.
    fn filed_with(mut self, other: &Origin) -> Self {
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
