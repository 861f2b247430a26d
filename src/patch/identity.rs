//! Which module of one version of a patch is which module of the next.
//!
//! The engine keeps a module's memory under its identity, which outlasts renames and Undo. A file
//! holds no identities, so a patch that has just been read shares none with any other.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::{Patch, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ModuleId(u64);

/// By the modules' names.
pub type ModuleIds = BTreeMap<String, ModuleId>;

impl ModuleId {
    pub(super) fn unique() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

impl Patch {
    /// What all versions of one piece share: the identity of `[out]`, which no edit can remove.
    pub fn piece(&self) -> ModuleId {
        self.modules[self.module("out").expect("every patch has the built-in modules")].id
    }

    pub fn ids(&self) -> ModuleIds {
        self.modules.iter().map(|unit| (unit.name.clone(), unit.id)).collect()
    }

    pub fn set_ids(&mut self, ids: &ModuleIds) {
        for unit in &mut self.modules {
            Arc::make_mut(unit).id = ids.get(&unit.name).copied().unwrap_or(unit.id);
        }
    }

    /// Gives each module the identity of the one in `earlier` that has its name and type.
    pub fn take_ids_by_name(&mut self, earlier: &Self) {
        let units: HashMap<_, _> = earlier.modules.iter().map(|it| (&it.name, it)).collect();
        for module in 0..self.modules.len() {
            let Unit { name, kind, .. } = &*self.modules[module];
            if let Some(old) = units.get(name).filter(|old| old.kind.name == kind.name) {
                self.identify(module, old);
            }
        }
    }

    /// Makes a module a later version of `old`. Its pictures go with its identity.
    pub fn identify(&mut self, module: usize, old: &Unit) {
        let unit = Arc::make_mut(&mut self.modules[module]);
        (unit.id, unit.pictures) = (old.id, old.pictures.clone());
    }

    /// Makes this a later version of `earlier`, after its file has been edited. If as many modules
    /// of one type have gone as have come, they are taken to have been renamed, in order.
    pub fn take_ids_after_editing(&mut self, earlier: &Self) {
        self.take_ids_by_name(earlier);
        let gone = earlier.missing_from(self);
        for (kind, come) in self.missing_from(earlier) {
            let Some(gone) = gone.get(kind).filter(|gone| gone.len() == come.len()) else {
                continue;
            };
            for (&new, &old) in come.iter().zip(gone) {
                self.identify(new, &earlier.modules[old]);
            }
        }
    }

    /// For each type, the places of the modules that `other` lacks.
    fn missing_from(&self, other: &Self) -> HashMap<&'static str, Vec<usize>> {
        let known: HashSet<ModuleId> = other.modules.iter().map(|unit| unit.id).collect();
        let mut missing = HashMap::<_, Vec<_>>::new();
        for (place, unit) in self.modules.iter().enumerate().filter(|it| !known.contains(&it.1.id))
        {
            missing.entry(unit.kind.name).or_default().push(place);
        }
        missing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn patch(modules: &[(&str, &str)]) -> Patch {
        let table = |(name, kind): &(&str, &str)| format!("{name}.type = '{kind}'\n");
        Patch::parse("test", &modules.iter().map(table).collect::<String>()).unwrap()
    }

    #[test]
    fn a_rename_keeps_an_identity_and_a_new_module_of_an_old_name_has_its_own() {
        let first = patch(&[("a", "vca"), ("b", "vca")]);
        let renamed = first.renamed("a", "c").unwrap().0.renamed("b", "a").unwrap().0;
        let again = renamed.without_module("a").unwrap().with_module("vca", Some("a")).unwrap().0;
        let (first, renamed, again) = (first.ids(), renamed.ids(), again.ids());
        assert_eq!([renamed["c"], renamed["a"], again["c"]], [first["a"], first["b"], first["a"]]);
        assert!(!first.values().any(|&id| id == again["a"]));
        assert_eq!(again["out"], first["out"]);
    }

    #[test]
    fn renames_in_a_file_are_followed_only_where_they_pair_off() {
        let first = patch(&[("a", "vca"), ("b", "vca"), ("k", "keyer"), ("m", "mixer")]);
        let mut edited =
            patch(&[("x", "vca"), ("k1", "keyer"), ("k2", "keyer"), ("y", "vca"), ("m", "bars")]);
        assert_ne!(edited.piece(), first.piece());
        edited.take_ids_after_editing(&first);
        assert_eq!(edited.piece(), first.piece());
        let (first, edited) = (first.ids(), edited.ids());
        assert_eq!([edited["x"], edited["y"]], [first["a"], first["b"]]);
        assert!(["k1", "k2", "m"].iter().all(|&it| !first.values().any(|&id| id == edited[it])));
    }
}
