//! The pictures that modules hold, as a part of the patch: a cartograph's drawing, a buffer's pages.
//!
//! The engine has the ones that play. A patch has compressed copies, which the studio brings up to
//! date as they change. So they are saved, undone and recovered along with everything else.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Cable, GrayPng, ModuleId, Patch, Unit};
use crate::fault::{Fault, Result};

/// A patch's pictures as a file has them: by `MODULE.STORE`, and with no blank ones.
pub type Album = BTreeMap<String, GrayPng>;

/// One module's.
#[derive(Clone, Default)]
pub struct Pictures {
    /// Changes when pictures are put into the module, as Undo does, and not when they are copied
    /// out of it. The engine loads them if it has another edition.
    pub edition: u64,
    /// By the number of the store. One that is missing is blank.
    stores: BTreeMap<usize, GrayPng>,
    /// The revision that each store had when it was last copied.
    revisions: BTreeMap<usize, u64>,
}

impl Pictures {
    pub fn get(&self, store: usize) -> Option<&GrayPng> {
        self.stores.get(&store)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &GrayPng)> {
        self.stores.iter().map(|(&store, picture)| (store, picture))
    }

    pub fn are_blank(&self) -> bool {
        self.stores.is_empty()
    }

    /// How many bytes they take once they are loaded.
    pub fn samples(&self) -> usize {
        self.stores.values().map(GrayPng::samples).sum()
    }

    pub fn look_like(&self, other: &Self) -> bool {
        self.stores == other.stores
    }

    /// Whether a store that has reached this revision in the engine needs copying.
    pub fn is_behind(&self, store: usize, revision: u64) -> bool {
        revision != 0 && self.revisions.get(&store) != Some(&revision)
    }

    pub fn note_copy(&mut self, store: usize, revision: u64, picture: Option<GrayPng>) {
        self.revisions.insert(store, revision);
        self.put(store, picture);
    }

    /// A new edition, in which these stores hold other pictures or are blank.
    pub fn with(&self, changes: impl IntoIterator<Item = (usize, Option<GrayPng>)>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let (edition, stores) = (NEXT.fetch_add(1, Relaxed), self.stores.clone());
        let mut pictures = Self { edition, stores, revisions: BTreeMap::new() };
        changes.into_iter().for_each(|(store, picture)| pictures.put(store, picture));
        pictures
    }

    /// Each store in which `other` differs, with what it holds there.
    pub fn changes_to(&self, other: &Self) -> Vec<(usize, Option<GrayPng>)> {
        let only_here = self.stores.keys().filter(|store| !other.stores.contains_key(store));
        let stores = only_here.chain(other.stores.keys()).copied();
        let changed = stores.filter(|&store| self.get(store) != other.get(store));
        changed.map(|store| (store, other.get(store).cloned())).collect()
    }

    fn put(&mut self, store: usize, picture: Option<GrayPng>) {
        match picture {
            // An equal picture is left, so that versions of the patch go on sharing it.
            Some(picture) if self.get(store) == Some(&picture) => {}
            Some(picture) => _ = self.stores.insert(store, picture),
            None => _ = self.stores.remove(&store),
        }
    }
}

impl Unit {
    /// Whether the patch itself works its pen or its buttons, so that its pictures are no one's work.
    pub fn draws_by_itself(&self) -> bool {
        let writers = self.kind.stores.written_by.iter().filter_map(|it| self.kind.control(it));
        writers
            .map(|it| &self.settings[it].cable)
            .any(|it| matches!(it, Some(Cable::Output { .. })))
    }

    fn store_key(&self, store: usize) -> String {
        format!("{}.{}", self.name, (self.kind.stores.name)(store))
    }

    fn store_keys(&self) -> impl Iterator<Item = String> {
        (0..self.kind.stores.count).map(|store| self.store_key(store))
    }

    fn album(&self) -> impl Iterator<Item = (String, GrayPng)> {
        self.pictures.iter().map(|(store, picture)| (self.store_key(store), picture.clone()))
    }

    /// Those of an album's pictures that have its name.
    pub(super) fn pictures_in(&self, album: &Album) -> Pictures {
        let found = |(store, key)| Some((store, album.get(&key)?.clone()));
        let stores = self.store_keys().enumerate().filter_map(found).collect();
        Pictures { stores, ..Pictures::default() }
    }
}

impl Patch {
    pub fn set_pictures(&mut self, module: ModuleId, pictures: Pictures) {
        if let Some(unit) = self.modules.iter_mut().find(|unit| unit.id == module) {
            Arc::make_mut(unit).pictures = pictures;
        }
    }

    /// What saving would write.
    pub fn album(&self) -> Album {
        let mut album = self.strays();
        album.extend(self.modules.iter().flat_map(|unit| unit.album()));
        album
    }

    /// The pictures that belong to none of its modules. They are saved with the rest, since they may
    /// be the only copies.
    pub(super) fn strays(&self) -> Album {
        self.unclaimed(Album::clone(&self.origin.strays))
    }

    fn unclaimed(&self, mut album: Album) -> Album {
        if !album.is_empty() {
            self.modules.iter().flat_map(|it| it.store_keys()).for_each(|it| _ = album.remove(&it));
        }
        album
    }

    /// Gives every module its pictures from an album.
    pub fn take_album(&mut self, album: Album) {
        for unit in self.modules.iter_mut().filter(|unit| unit.kind.stores.count > 0) {
            let pictures = unit.pictures_in(&album);
            Arc::make_mut(unit).pictures = pictures;
        }
        self.set_strays(album);
    }

    /// Gives each module that `earlier` lacks any stray pictures that have its name.
    pub(super) fn adopt(&mut self, strays: &Album, earlier: &Self) {
        for unit in self.modules.iter_mut().filter(|unit| unit.kind.stores.count > 0) {
            let pictures = unit.pictures_in(strays);
            if !pictures.are_blank() && earlier.unit(unit.id).is_none() {
                Arc::make_mut(unit).pictures = pictures;
            }
        }
    }

    /// Keeps the pictures of the modules that have gone from `earlier`, in case they come back.
    pub(super) fn keep_pictures_of(&mut self, earlier: &Self) {
        let mut strays = earlier.strays();
        let gone = earlier.modules.iter().filter(|unit| self.unit(unit.id).is_none());
        strays.extend(gone.flat_map(|unit| unit.album()));
        self.adopt(&strays, earlier);
        self.set_strays(strays);
    }

    fn set_strays(&mut self, album: Album) {
        Arc::make_mut(&mut self.origin).strays = Arc::new(self.unclaimed(album));
    }

    /// Finds a `MODULE.PICTURE` of `export` or `import`: its module, and the stores that make it up.
    pub fn find_picture(&self, target: &str) -> Result<(&Unit, &'static [usize])> {
        let (module, picture) = target.split_once('.').unwrap_or((target, ""));
        let unit = &self.modules[self.find_module(module)?];
        let (name, pictures) = (&unit.name, unit.kind.stores.pictures);
        match pictures.iter().find(|(known, _)| known.eq_ignore_ascii_case(picture)) {
            Some((_, stores)) => Ok((unit, stores)),
            None if pictures.is_empty() => Err(Fault::new(
                format!("`{name}` keeps no pictures that a PNG file can hold"),
                "name a store such as a cartograph's, as in `map.outline`",
            )),
            None => {
                let known = pictures.iter().map(|(picture, _)| format!("{name}.{picture}"));
                Err(Fault::unknown(format!("`{target}` is not a store"), target, known))
            }
        }
    }
}
