//! An input or an output, as a rig or a flag names it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml_edit::{Item, Value};

use crate::fault::{Fault, Result};
use crate::patch::is_name;
use crate::patch::toml_file::{Entry, LocatedFault};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Port {
    pub name: String,
    /// A device or file, as on the command line.
    pub device: String,
    /// The other keys of its table, which mean what they do after a `?` in `device`.
    pub options: Vec<(String, String)>,
    /// Where its rig file is, if it came from one. A relative path starts there.
    pub rig_folder: Option<PathBuf>,
}

impl Port {
    pub fn new(name: &str, device: &str) -> Result<Self> {
        if !is_name(name) {
            let cause = format!("`{name}` cannot be the name of an input or output");
            return Err(Fault::new(cause, "use letters, digits, _ and -, as in a or camera2"));
        }
        Ok(Self {
            name: name.to_lowercase(),
            device: device.to_owned(),
            options: Vec::new(),
            rig_folder: None,
        })
    }

    /// Where a relative path in it starts.
    pub fn folder(&self) -> &Path {
        self.rig_folder.as_deref().unwrap_or(Path::new(""))
    }

    /// Whether a rig would say the same of both.
    pub fn reads_like(&self, other: &Self) -> bool {
        let options = |port: &Self| BTreeMap::from_iter(port.options.clone());
        (&self.name, &self.device, options(self)) == (&other.name, &other.device, options(other))
    }

    pub fn read(name: &str, item: &Item) -> Result<Self, LocatedFault> {
        if let Some(device) = item.as_str() {
            return Ok(Self::new(name, device.trim())?);
        }
        let no_device = || {
            let remedy = "write \"v4l2:/dev/video0\", or a table that has device = \"…\"";
            Fault::new(format!("`{name}` names no device or file"), remedy)
        };
        let entries = Entry::all(item.as_table_like().ok_or_else(no_device)?)?;
        let device = entries.iter().find(|entry| entry.key == "device").ok_or_else(no_device)?;
        let mut port = Self::new(name, device.text()?.trim())?;
        for entry in entries.iter().filter(|entry| entry.key != "device") {
            let value = match entry.item.as_value() {
                Some(Value::Integer(number)) => number.value().to_string(),
                Some(Value::Float(number)) => number.value().to_string(),
                Some(Value::Boolean(on)) => on.value().to_string(),
                _ => entry.text()?.to_owned(),
            };
            port.options.push((entry.key.clone(), value));
        }
        Ok(port)
    }
}
