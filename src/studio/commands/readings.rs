//! The answer to `get`.

use serde_json::{Map, Value};

use crate::fault::Result;
use crate::patch::{Address, Patch};

/// An object with a key for each control. A knob that is gliding reads as where it is heading.
pub fn readings(patch: &Patch, targets: &[String]) -> Result<Value> {
    let all = || patch.settings().map(|(at, _)| at);
    let mut wanted: Vec<Address> = all().filter(|_| targets.is_empty()).collect();
    for target in targets {
        if target.contains('.') {
            wanted.push(patch.address(target)?);
        } else {
            let module = patch.find_module(target)?;
            wanted.extend(all().filter(|at| at.module == module));
        }
    }
    let reading = |at| {
        let value = patch.reading(at);
        let plain = value.as_float().map(Value::from).or(value.as_bool().map(Value::from));
        (patch.target(at), plain.unwrap_or_else(|| value.as_str().into()))
    };
    Ok(wanted.into_iter().map(reading).collect::<Map<_, _>>().into())
}
