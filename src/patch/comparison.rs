//! What has changed between two versions of a file, leaving aside comments and layout.

use std::collections::{BTreeMap, BTreeSet};

use toml_edit::{Item, Value};

use super::TomlFile;
use crate::fault::Result;

impl TomlFile {
    /// The top-level keys that only one of the two has, or that hold something else in each.
    pub fn keys_unlike(&self, other: &Self) -> Result<Vec<String>> {
        let gists = |toml: &Self| -> Result<BTreeMap<String, String>> {
            toml.read(|all| Ok(all.iter().map(|it| (it.key.clone(), gist(it.item))).collect()))
        };
        let (own, others) = (gists(self)?, gists(other)?);
        let keys: BTreeSet<&String> = own.keys().chain(others.keys()).collect();
        Ok(keys.into_iter().filter(|&key| own.get(key) != others.get(key)).cloned().collect())
    }
}

fn gist(item: &Item) -> String {
    let parts: Vec<String> = match (item.as_table_like(), item.as_value()) {
        (Some(table), _) => {
            table.iter().map(|(key, item)| key.to_lowercase() + &gist(item)).collect()
        }
        (_, Some(Value::Array(list))) => list.iter().map(|it| gist(&it.clone().into())).collect(),
        (_, Some(Value::String(text))) => vec![text.value().clone()],
        (_, value) => value.iter().map(|&it| it.clone().decorated("", "").to_string()).collect(),
    };
    format!("{parts:?}")
}
