//! What the studio may lock to.

use crate::engine::{Slot, Slots};
use crate::fault::{Fault, Result};
use crate::sync::Reference;

/// The best first: those that are `listed`, or with none station sync, input `a` and the other inputs.
/// The ports are given by their names.
pub fn references(
    listed: &[String],
    inputs: &Slots<String>,
    outputs: &Slots<String>,
) -> Result<Vec<Reference>> {
    if listed.is_empty() {
        let mut inputs = Vec::from_iter(inputs.iter());
        inputs.sort_by_key(|(_, name)| *name != "a");
        let inputs = inputs.into_iter().map(|(Slot(slot), _)| Reference::Input(slot));
        return Ok([Reference::Station].into_iter().chain(inputs).collect());
    }
    let reference = |name: &str| {
        let find = |ports: &Slots<String>| ports.find(|port| port == name).map(|Slot(slot)| slot);
        let port = find(inputs).map(Reference::Input).or(find(outputs).map(Reference::Output));
        port.or((name == "station").then_some(Reference::Station)).ok_or_else(|| {
            let ports = inputs.values().chain(outputs.values()).map(String::as_str);
            let cause = format!("the reference `{name}` is no input or output of this rig");
            Fault::unknown(cause, name, ports.chain(["station", "internal"]))
        })
    };
    let mut references = Vec::new();
    for name in listed.iter().map(|name| name.to_lowercase()).take_while(|it| it != "internal") {
        let reference = reference(&name)?;
        if !references.contains(&reference) {
            references.push(reference);
        }
    }
    Ok(references)
}
