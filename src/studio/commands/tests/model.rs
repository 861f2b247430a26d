//! What commands do when they come one after another, in the plainest terms. Every module is a `vca`.

use std::collections::BTreeMap;

use super::harness::TOO_LARGE;

/// By the module's name, in thousandths.
pub type Gains = BTreeMap<String, u32>;

#[derive(Clone, Debug, PartialEq)]
pub struct Contents {
    pub gains: Gains,
    /// The module that `[out]` shows, or `in`.
    pub shown: String,
    pub scenes: BTreeMap<String, Gains>,
}

#[derive(Clone, Debug)]
pub enum Command {
    Turn(String, u32),
    Show(String),
    Add(String),
    Remove(String),
    Rename(String, String),
    Duplicate(String, String),
    StoreScene(String),
    DeleteScene(String),
    Recall(String),
    Save,
    Undo,
    Redo,
    /// The studio notices that another program has added a module to the file.
    Reload,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub patch: Contents,
    pub file: Contents,
    /// The file as the studio last read it or wrote it.
    known: Contents,
    /// Whether the rack has been changed since then, even if it has been changed back.
    is_rack_touched: bool,
    /// The patch before each step, and whether the step was a change of scenes.
    pub undo: Vec<(Contents, bool)>,
    redo: Vec<(Contents, bool)>,
}

impl Contents {
    /// With no new name, the module is removed.
    fn rename(&mut self, old: &str, new: Option<&String>) {
        for gains in self.scenes.values_mut().chain([&mut self.gains]) {
            let gain = gains.remove(old);
            gains.extend(new.cloned().zip(gain));
        }
        if self.shown == old {
            self.shown = new.map_or("in", |it| it).to_owned();
        }
    }

    fn has_rack_of(&self, other: &Self) -> bool {
        self.gains.keys().eq(other.gains.keys()) && self.scenes == other.scenes
    }
}

impl Model {
    pub fn new(file: Contents) -> Self {
        let (patch, known) = (file.clone(), file.clone());
        Self { patch, file, known, is_rack_touched: false, undo: Vec::new(), redo: Vec::new() }
    }

    /// Each state that the command may lead to, with whether it is answered `ok`. A rack that has
    /// been changed and changed back may count as saved or not, according to how its text is laid out.
    pub fn obey(&self, command: &Command) -> Vec<(Self, bool)> {
        let is_rack_saved: &[bool] =
            match (self.patch.has_rack_of(&self.known), self.is_rack_touched) {
                (false, _) => &[false],
                (true, false) => &[true],
                (true, true) => &[false, true],
            };
        let outcome = |&is_saved: &bool| {
            self.after(command, is_saved).map_or((self.clone(), false), |next| (next, true))
        };
        let mut outcomes: Vec<_> = is_rack_saved.iter().map(outcome).collect();
        // Setting a control to the value that it has by default is a step, but only the first time.
        if matches!(command, Command::Recall(_) | Command::Show(_))
            && outcomes.iter().any(|(next, is_ok)| *is_ok && next.patch == self.patch)
        {
            outcomes.push((self.clone(), true));
        }
        outcomes
    }

    /// None is a refusal, which changes nothing.
    fn after(&self, command: &Command, is_rack_saved: bool) -> Option<Self> {
        use Command::*;
        let (mut next, is_file_known) = (self.clone(), self.file == self.known);
        let patch = &mut next.patch;
        let mut is_of_scenes = matches!(command, StoreScene(_) | DeleteScene(_));
        let exists = |name: &String| self.patch.gains.contains_key(name).then_some(());
        let is_free = |name: &String| exists(name).xor(Some(()));
        match command {
            Turn(module, gain) => *patch.gains.get_mut(module)? = *gain,
            Show(module) => exists(module).map(|()| patch.shown.clone_from(module))?,
            Add(name) => is_free(name).map(|()| patch.gains.extend([(name.clone(), 1000)]))?,
            Remove(module) => exists(module).map(|()| patch.rename(module, None))?,
            Rename(old, new) => {
                exists(old).and(is_free(new)).map(|()| patch.rename(old, Some(new)))?
            }
            Duplicate(old, new) => {
                let gain = is_free(new).and(patch.gains.get(old).copied())?;
                patch.gains.insert(new.clone(), gain);
            }
            StoreScene(_) | DeleteScene(_) if is_rack_saved && !is_file_known => return None,
            StoreScene(name) => _ = patch.scenes.insert(name.clone(), patch.gains.clone()),
            DeleteScene(name) => _ = patch.scenes.remove(name)?,
            Recall(name) => patch.gains.extend(self.patch.scenes.get(name)?.clone()),
            Save => {
                (next.file, next.known) = (self.patch.clone(), self.patch.clone());
                return is_file_known.then_some(Self { is_rack_touched: false, ..next });
            }
            Undo => (*patch, is_of_scenes) = next.undo.pop()?,
            Redo => (*patch, is_of_scenes) = next.redo.pop()?,
            Reload => {
                *patch = self.file.clone();
                for (name, gain) in
                    patch.gains.iter_mut().filter(|it| self.known.gains.contains_key(it.0))
                {
                    *gain = *self.patch.gains.get(name).unwrap_or(gain);
                }
                if is_rack_saved {
                    patch.shown.clone_from(&self.patch.shown);
                }
                (next.known, next.is_rack_touched) = (self.file.clone(), false);
            }
        }
        let step = (self.patch.clone(), is_of_scenes);
        match command {
            Undo => next.redo.push(step),
            Redo => next.undo.push(step),
            _ => (next.undo, next.redo) = ([&self.undo[..], &[step]].concat(), Vec::new()),
        }
        if is_of_scenes && is_rack_saved && is_file_known {
            next.file.scenes.clone_from(&next.patch.scenes);
            next.known = next.file.clone();
        } else if !matches!(command, Turn(..) | Show(_) | Recall(_) | Reload) {
            next.is_rack_touched = true;
        }
        (!next.patch.shown.starts_with(TOO_LARGE)).then_some(next)
    }
}
