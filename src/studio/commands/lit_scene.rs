//! The scene that was last recalled or stored, and whether the patch has moved on from it.

use crate::patch::{Patch, SceneEdit};

#[derive(Default)]
pub struct LitScene {
    name: Option<String>,
    /// The version that was last compared with it, and whether that had left it.
    compared: Option<(Patch, bool)>,
}

impl LitScene {
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    pub fn is_left(&self) -> bool {
        self.compared.as_ref().is_some_and(|&(_, is_left)| is_left)
    }

    pub fn set(&mut self, name: Option<String>) {
        *self = Self { name, compared: None };
    }

    pub fn follow_edit(&mut self, name: String, edit: SceneEdit) {
        match edit {
            SceneEdit::Store => self.set(Some(name)),
            SceneEdit::Rename(new) if self.name() == Some(&name) => self.set(Some(new)),
            _ => {}
        }
    }

    pub fn compare_with(&mut self, patch: &Patch) {
        let Some(name) = &self.name else { return };
        if patch.scene(name).is_err() {
            self.set(None);
        } else if !self.compared.as_ref().is_some_and(|(last, _)| last.is_same_as(patch)) {
            self.compared = Some((patch.clone(), patch.has_left(name)));
        }
    }
}
