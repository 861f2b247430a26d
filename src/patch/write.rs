//! From a patch back to TOML. Only what has changed is rewritten, so comments and order stay.

use toml_edit::{DocumentMut, InlineTable, Item, Key, TableLike, Value};

use super::setting::literal;
use super::{Address, Cable, Mapping, Patch, Setting, toml_file};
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

    pub(super) fn document(&self) -> DocumentMut {
        self.origin.text.parse().expect("the patch was read from this text")
    }

    pub(super) fn position(&self, at: Address, setting: &Setting) -> Value {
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

pub(super) fn table_in<'a>(
    parent: &'a mut dyn TableLike,
    key: &str,
    empty: Item,
) -> &'a mut dyn TableLike {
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
pub(super) fn tidy(parent: &mut dyn TableLike, key: &str) {
    let item = spelling(parent, key).and_then(|key| parent.get_mut(&key));
    if let Some(table) = item.and_then(Item::as_inline_table_mut)
        && !table.to_string().contains('\n')
    {
        table.fmt();
    }
}

pub(super) fn keys(table: &dyn TableLike) -> Vec<String> {
    table.iter().map(|(key, _)| key.to_owned()).collect()
}

pub(super) fn child<'a>(parent: &'a mut dyn TableLike, key: &str) -> Option<&'a mut dyn TableLike> {
    parent.get_mut(&spelling(parent, key)?)?.as_table_like_mut()
}

/// Keeps the key's place and comments. With no new name, removes it.
pub(super) fn rename_key(table: &mut dyn TableLike, old: &str, new: Option<&str>) {
    let (Some(old), Some(new)) = (spelling(table, old), new) else { return put(table, old, None) };
    let entry = |key: &String| table.get_key_value(key).map(|(key, it)| (key.clone(), it.clone()));
    let entries: Vec<(Key, Item)> = keys(table).iter().filter_map(entry).collect();
    table.clear();
    for (mut key, item) in entries {
        if key.get() == old {
            let (leaf, dotted) = (key.leaf_decor().clone(), key.dotted_decor().clone());
            key = Key::new(new).with_leaf_decor(leaf).with_dotted_decor(dotted);
        }
        table.entry_format(&key).or_insert(item);
    }
}
