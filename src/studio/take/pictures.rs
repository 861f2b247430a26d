//! The pictures that a take's patches bring with them, such as a saved drawing or one that Undo has
//! put back. What is drawn during a take needs none, since a replay draws it again.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};

use crate::fault::{Fault, Result};
use crate::patch::{GrayPng, ModuleId, Patch, Pictures};

/// Comes before the patch that it is for.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum PictureEvent {
    /// The patch's copy of one store, as a PNG in Base64. An empty one is blank.
    Copy { module: ModuleId, store: usize, png: String },
    /// The module is to give up what it holds for the copies.
    Load { load: ModuleId },
}

/// The pictures as the take has told them so far. Its writer and its replay keep them alike.
#[derive(Default)]
pub struct ToldPictures(HashMap<ModuleId, Pictures>);

impl ToldPictures {
    /// What must be told before `patch`. Modules that `are_running` have to load what they are told.
    pub fn tell(&mut self, patch: &Patch, are_running: bool) -> Vec<PictureEvent> {
        let mut events = Vec::new();
        for unit in patch.modules.iter().filter(|unit| unit.kind.stores.count > 0) {
            let told = self.0.insert(unit.id, unit.pictures.clone()).unwrap_or_default();
            let changes = told.changes_to(&unit.pictures);
            let is_loaded =
                told.edition != unit.pictures.edition || are_running && !changes.is_empty();
            events.extend(changes.into_iter().map(|(store, picture)| {
                let png = picture.map_or_else(String::new, |it| BASE64_STANDARD.encode(it.bytes()));
                PictureEvent::Copy { module: unit.id, store, png }
            }));
            events.extend(is_loaded.then_some(PictureEvent::Load { load: unit.id }));
        }
        self.forget_others(patch);
        events
    }

    pub fn hear(&mut self, event: PictureEvent) -> Result<()> {
        match event {
            PictureEvent::Copy { module, store, png } => {
                let bytes = BASE64_STANDARD.decode(png).map_err(|_| damaged())?;
                let picture = (!bytes.is_empty()).then(|| GrayPng::read(&bytes)).transpose()?;
                self.0.entry(module).or_default().note_copy(store, 0, picture);
            }
            PictureEvent::Load { load } => {
                let pictures = self.0.entry(load).or_default();
                *pictures = pictures.with([]);
            }
        }
        Ok(())
    }

    pub fn give_to(&mut self, patch: &mut Patch) -> Result<()> {
        for unit in patch.modules.clone() {
            let Some(pictures) = self.0.get(&unit.id) else { continue };
            if pictures.iter().any(|(store, _)| store >= unit.kind.stores.count) {
                return Err(damaged());
            }
            patch.set_pictures(unit.id, pictures.clone());
        }
        self.forget_others(patch);
        Ok(())
    }

    /// A module that comes back is told its pictures again, so a long take holds only one patch's.
    fn forget_others(&mut self, patch: &Patch) {
        self.0.retain(|&module, pictures| {
            if patch.unit(module).is_none() {
                let edition = pictures.edition;
                *pictures = Pictures::default();
                pictures.edition = edition;
                return edition != 0;
            }
            true
        });
    }
}

fn damaged() -> Fault {
    Fault::new(
        "a picture in the take is damaged",
        "mend it, or remove the lines that have a `picture`",
    )
}
