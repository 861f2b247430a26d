//! From a patch back to TOML. Only what has changed is rewritten, so comments and order stay.

use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::setting::literal;
use super::{Address, Cable, Mapping, Patch, Setting, scene, toml_file};
use crate::fault::Result;
use crate::modules::kit::{ControlKind, Lock};

impl Patch {
    /// The text that it was read from, with every change since.
    pub fn text(&self) -> String {
        if self.settings().all(|(at, now)| now == self.written(at)) {
            return self.origin.text.to_string();
        }
        self.played_document().to_string()
    }

    /// That text, if a file that held it would open again.
    pub fn text_to_save(&self) -> Result<String> {
        // An empty file is taken for one that was cut short.
        let text = Some(self.text()).filter(|text| !text.trim().is_empty());
        let text = text.unwrap_or_else(|| Self::empty().text());
        toml_file::check_size(&text)?;
        Self::parse("the patch as it would be saved", &text)?;
        Ok(text)
    }

    pub(super) fn played_document(&self) -> DocumentMut {
        let mut document = self.document();
        for (at, setting) in self.settings().filter(|&(at, now)| now != self.written(at)) {
            self.write(&mut document, at, setting);
        }
        document
    }

    /// The text that it was read from, with only this change.
    pub fn text_with_mapping(&self, at: Address, mapping: Mapping) -> String {
        let mut document = self.document();
        self.write(&mut document, at, &Setting { midi: Some(mapping), ..self.written(at).clone() });
        document.to_string()
    }

    /// The text that it was read from, with a scene that holds the knobs as they are now.
    pub fn text_with_scene(&self, name: &str) -> Result<String> {
        scene::check_name(name)?;
        let (mut document, mut unseen) = (self.document(), Table::new());
        unseen.set_implicit(true);
        let scenes = table_in(document.as_table_mut(), "scenes", Item::Table(unseen));
        let scene = table_in(scenes, name, toml_edit::table());
        for (at, _) in self.settings().filter(|&(at, _)| self.belongs_in_scene(at)) {
            let (module, target) = (&self.modules[at.module].name, self.target(at));
            // Such a module would be taken for one of the scene's own keys.
            if spelling(scene, &target).is_some() || ["morph", "program"].contains(&&**module) {
                put(scene, &target, Some(self.reading(at)));
            } else {
                let table = table_in(scene, module, toml_edit::value(InlineTable::new()));
                put(table, &self.control(at).name, Some(self.reading(at)));
                tidy(scene, module);
            }
        }
        Ok(document.to_string())
    }

    /// What a control is set to: a knob's own value, and otherwise the cable if there is one.
    pub fn reading(&self, at: Address) -> Value {
        let is_knob = matches!(self.control(at).kind, ControlKind::Knob { .. });
        let cable = self.cable_name(self.setting(at)).filter(|_| !is_knob);
        cable.map_or_else(|| self.position(at, self.setting(at)), Value::from)
    }

    pub(super) fn cable_name(&self, setting: &Setting) -> Option<String> {
        Some(match setting.cable.as_ref()? {
            Cable::Input(name) => format!("in.{name}"),
            Cable::Tie(line) => line.to_string(),
            &Cable::Output { module, output } => {
                let unit = &self.modules[module];
                format!("{}.{}", unit.name, unit.kind.outputs[output].name)
            }
        })
    }

    /// A switch in a scene costs what its dearest position does, so unused ones are left out.
    fn belongs_in_scene(&self, at: Address) -> bool {
        let setting = self.setting(at);
        match self.control(at).kind {
            ControlKind::Knob { .. } => true,
            ControlKind::Switch { .. } if setting.given && setting.cable.is_none() => true,
            ControlKind::Switch { .. } => {
                setting.in_scene || setting.is_main && setting.cable.is_none()
            }
            // Giving an empty jack a level would patch it.
            ControlKind::Jack { .. } | ControlKind::Text { .. } => {
                setting.in_scene && setting.given
            }
        }
    }

    pub(super) fn document(&self) -> DocumentMut {
        self.origin.text.parse().expect("the patch was read from this text")
    }

    fn position(&self, at: Address, setting: &Setting) -> Value {
        let Setting { value, lock, .. } = *setting;
        match self.control(at).kind {
            ControlKind::Knob { .. } if lock != Lock::Free => {
                format!("{value}/{}", lock.unit()).into()
            }
            ControlKind::Knob { .. } | ControlKind::Jack { .. } => literal(self.number(at, value)),
            ControlKind::Switch { positions, .. } => {
                let word = positions[value as usize];
                word.parse::<bool>().map_or(word.into(), Value::from)
            }
            ControlKind::Text { .. } => setting.text.as_str().into(),
        }
    }

    /// The keys of a knob's table. None is what leaving one out means.
    fn parts(&self, at: Address, setting: &Setting) -> [(&'static str, Option<Value>); 4] {
        [
            ("knob", Some(self.position(at, setting))),
            ("cv", self.cable_name(setting).map(Value::from)),
            ("amount", (setting.amount != 1.0).then(|| literal(setting.amount))),
            ("midi", setting.midi.map(Mapping::to_toml)),
        ]
    }

    fn write(&self, document: &mut DocumentMut, at: Address, setting: &Setting) {
        let module = &self.modules[at.module].name;
        let (table, control) =
            (table_in(document.as_table_mut(), module, toml_edit::table()), self.control(at));
        let (key, parts) = (control.name.as_str(), self.parts(at, setting));
        let is_bare = |setting: &Setting| setting.cable.is_none() && setting.midi.is_none();
        let is_stripped = is_bare(setting) && !is_bare(self.written(at));
        let stays_table = |item: &Item| item.is_table() || item.is_inline_table() && !is_stripped;
        if matches!(control.kind, ControlKind::Jack { .. }) && !setting.given {
            put(table, key, None);
        } else if spelling(table, key).and_then(|key| table.get(&key)).is_some_and(stays_table) {
            let shown = |value: &Option<Value>| value.as_ref().map(Value::to_string);
            for ((part, now), (_, was)) in parts.into_iter().zip(self.parts(at, self.written(at))) {
                if shown(&now) != shown(&was) {
                    put(table_in(table, key, Item::None), part, now);
                }
            }
            tidy(table, key);
        } else {
            let value = match (&control.kind, &parts) {
                (ControlKind::Jack { .. }, [_, (_, Some(cable)), ..]) => cable.clone(),
                (_, [(_, Some(position)), (_, None), (_, None), (_, None)]) => position.clone(),
                _ => {
                    let given = parts.into_iter().filter_map(|(part, value)| Some((part, value?)));
                    InlineTable::from_iter(given).into()
                }
            };
            put(table, key, Some(value));
        }
        if !self.written(at).given {
            tidy(document.as_table_mut(), module);
        }
    }
}

/// The key as the file has it.
pub(super) fn spelling(table: &dyn TableLike, key: &str) -> Option<String> {
    let (mut keys, key) = (table.iter().map(|(key, _)| key), key.to_lowercase());
    keys.find(|written| written.trim().to_lowercase() == key).map(str::to_owned)
}

fn table_in<'a>(parent: &'a mut dyn TableLike, key: &str, empty: Item) -> &'a mut dyn TableLike {
    let key = spelling(parent, key).unwrap_or_else(|| {
        parent.insert(key, empty);
        key.to_owned()
    });
    parent.get_mut(&key).and_then(Item::as_table_like_mut).expect("it was checked when read")
}

/// Sets or removes a value, and keeps the comments around it.
pub(super) fn put(table: &mut dyn TableLike, key: &str, value: Option<Value>) {
    let key = spelling(table, key).unwrap_or_else(|| key.to_owned());
    match (table.get_mut(&key).and_then(Item::as_value_mut), value) {
        (Some(old), Some(mut value)) => {
            value.decor_mut().clone_from(old.decor());
            *old = value;
        }
        (None, Some(value)) => _ = table.insert(&key, Item::Value(value)),
        (_, None) => _ = table.remove(&key),
    }
}

/// Evens the spaces in a one-line table, where a new key leaves one before its comma.
fn tidy(parent: &mut dyn TableLike, key: &str) {
    let item = spelling(parent, key).and_then(|key| parent.get_mut(&key));
    if let Some(table) = item.and_then(Item::as_inline_table_mut)
        && !table.to_string().contains('\n')
    {
        table.fmt();
    }
}
