//! How one version of a patch stands to another, and to its file.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Address, CopyFile, Edits, GrayPng, Origin, Patch, Setting, Unit, toml_file};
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
    /// Whether saving it would change its files.
    pub fn is_unsaved(&self) -> bool {
        let has_moved = |(at, now)| self.differs(at, now, self.written(at));
        self.origin.is_reworded() || self.has_unsaved_pictures() || self.settings().any(has_moved)
    }

    /// A knob that is back where it was has only been touched, but a jack has been given a level.
    pub(super) fn differs(&self, at: Address, one: &Setting, other: &Setting) -> bool {
        let is_jack = matches!(self.control(at).kind, ControlKind::Jack { .. });
        one != other && (is_jack || *one != Setting { given: one.given, ..other.clone() })
    }

    /// Work that has been restored is safe in its copy, but is not yet among the user's patches.
    pub fn needs_saving(&self) -> bool {
        self.origin.restored.is_some() || self.is_unsaved()
    }

    pub fn has_unsaved_pictures(&self) -> bool {
        self.album() != *self.origin.album
    }

    /// Whether more is unsaved than where knobs and switches stand, which playing changes anyway.
    pub fn has_unsaved_work(&self) -> bool {
        let is_built = |(at, now): (_, &Setting)| {
            let Setting { value, lock, given, .. } = *now;
            *now != Setting { value, lock, given, ..self.written(at).clone() }
        };
        self.origin.is_reworded() || self.has_unsaved_pictures() || self.settings().any(is_built)
    }

    /// Whether the two differ in nothing, or in nothing but how their controls are set.
    pub fn has_origin_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.origin, &other.origin)
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        let is_same = |(own, other): (&Arc<Unit>, &Arc<Unit>)| {
            Arc::ptr_eq(own, other)
                || own.settings == other.settings && own.pictures.look_like(&other.pictures)
        };
        self.has_origin_of(other) && self.modules.iter().zip(&other.modules).all(is_same)
    }

    /// The controls that are set otherwise in a version with the same rack, as they are set there.
    pub fn changes_to(&self, other: &Self) -> Edits {
        let changed = other.settings().filter(|&(at, setting)| self.setting(at) != setting);
        changed.map(|(at, setting)| (at, setting.clone())).collect()
    }

    /// The patch that `file` was when it held `text`.
    pub fn as_written(file: Option<PathBuf>, text: &str) -> Result<Self> {
        let patch = Self::parse("the last run's patch", text)?;
        Ok(Self { origin: patch.saved_as(file, text), ..patch })
    }

    /// The patch with its controls as its text has them, and none of what has been played.
    pub fn unplayed(&self) -> Self {
        let unit = |(now, written): (&Arc<Unit>, &Arc<Unit>)| {
            Arc::new(Unit { settings: written.settings.clone(), ..Unit::clone(now) })
        };
        let modules = self.modules.iter().zip(&self.origin.modules).map(unit).collect();
        Self { modules, ..self.clone() }
    }

    /// Makes it a piece that has no file, and that has been restored from `copy`.
    pub fn restored_from(mut self, copy: CopyFile) -> Self {
        let origin = Arc::make_mut(&mut self.origin);
        (origin.file, origin.restored) = (None, Some(copy));
        self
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
        // A patch that is over the limit must still be able to shrink.
        if text.len() > self.origin.text.len() {
            toml_file::check_size(text)?;
        }
        let mut patch = Self::parse("the edited patch", text)?;
        patch.take_ids_by_name(self);
        patch.adopt(&self.strays(), self);
        patch.share_scenes_with(self);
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

    /// The piece as it was `left`, given what its file holds now. Edits to the file count, as if they
    /// had been made while it played.
    pub fn as_left(&self, left: &Self) -> Self {
        let (now, then) = (&self.origin, &left.origin);
        if (&now.saved, &now.album) == (&then.saved, &then.album) {
            // A shipped patch has a file to be saved in only if it was opened by way of that.
            let origin = Arc::new(Origin { file: now.file.clone(), ..Origin::clone(then) });
            return Self { origin, ..left.clone() };
        }
        let mut patch = self.clone();
        if now.album == then.album {
            patch.follow(left);
        } else {
            patch.carry_over(left);
        }
        patch
    }

    /// Takes over the moves that led from `base` to `moved`, in a version that was made from `base`.
    pub fn carry_moves(&mut self, base: &Self, moved: &Self) {
        self.carry(moved, &base.modules, Carried::Everything);
    }

    /// A three-way merge: takes what has changed in `old` since its modules were as in `then`,
    /// wherever this version still agrees with `then`.
    fn carry(&mut self, old: &Self, then: &[Arc<Unit>], carried: Carried) {
        for (place, unit) in old.modules.iter().enumerate() {
            if then.get(place).is_some_and(|it| Arc::ptr_eq(it, unit)) {
                continue;
            }
            let is_namesake =
                |it: &Arc<Unit>| it.name == unit.name && it.kind.name == unit.kind.name;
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
    /// The result has the origin of `before`.
    pub fn undone(&self, before: &Self, after: &Self) -> Self {
        let mut patch = before.clone();
        patch.carry_moves(after, self);
        for unit in self.modules.iter().filter(|unit| unit.kind.stores.count > 0) {
            let changes = after.picture_changes_to(before, unit);
            let pictures = &unit.pictures;
            let undone = if changes.is_empty() { pictures.clone() } else { pictures.with(changes) };
            patch.set_pictures(unit.id, undone);
        }
        patch
    }

    /// The stores of a module in which another version differs, with what they hold there.
    pub fn picture_changes_to(&self, other: &Self, unit: &Unit) -> Vec<(usize, Option<GrayPng>)> {
        let both = self.unit(unit.id).zip(other.unit(unit.id));
        both.map_or_else(Vec::new, |(own, other)| own.pictures.changes_to(&other.pictures))
    }

    /// Gives it another version's file, and what is known of that file. This may take as long as
    /// reading the patch.
    pub fn filed_with(mut self, other: &Arc<Origin>) -> Self {
        if Arc::ptr_eq(&self.origin, other) {
            return self;
        }
        let (text, modules) = if self.text() == *other.saved {
            (Arc::clone(&other.saved), self.modules.clone())
        } else {
            (Arc::clone(&self.origin.text), self.origin.modules.clone())
        };
        self.origin = Arc::new(Origin { text, modules, ..Origin::clone(other) });
        self
    }

    /// Learns that a version of this piece has been saved, and that its origin `was` is `now` that.
    pub fn note_saved(&mut self, was: &Arc<Origin>, now: &Arc<Origin>) {
        if Arc::ptr_eq(&self.origin, was) {
            self.origin = Arc::clone(now);
        } else if !Arc::ptr_eq(was, now) {
            let (text, modules) = (Arc::clone(&self.origin.text), self.origin.modules.clone());
            self.origin = Arc::new(Origin { text, modules, ..Origin::clone(now) });
        }
    }

    /// Makes this, which has just been read, the next version of the piece that its file is playing
    /// as. That piece keeps its own pictures, and so also what it knows of the saved ones.
    pub fn follow(&mut self, playing: &Self) {
        self.take_ids_after_editing(playing);
        self.share_scenes_with(playing);
        self.carry_over(playing);
        self.keep_pictures_of(playing);
        Arc::make_mut(&mut self.origin).album = Arc::clone(&playing.origin.album);
    }
}

impl Origin {
    /// Whether more than controls has been changed since the patch was read or saved.
    pub fn is_reworded(&self) -> bool {
        !Arc::ptr_eq(&self.text, &self.saved) && self.text != self.saved
    }

    /// Whether a scene or a mapping can go into the file with no other change going with it.
    pub fn follows_file(&self) -> bool {
        self.file.is_some() && !self.is_reworded()
    }

    /// The text that the patch was read from, without what has been played since.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What this becomes once that text has been written to its file.
    pub fn with_text_saved(&self) -> Arc<Self> {
        Arc::new(Self { saved: Arc::clone(&self.text), shipped: None, ..self.clone() })
    }
}
