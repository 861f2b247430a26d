//! What `owego devices` says of each device, whatever its kind.

use std::fmt;

use serde::Serialize;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Listing {
    /// What to write after `--in` or `--out`.
    pub spec: String,
    /// A spec that finds it whatever else is plugged in, if `spec` may not.
    pub lasting_spec: Option<String>,
    pub name: String,
    pub capture: bool,
    pub output: bool,
    /// `"full"` if a card says that it can do both at once, and `"half"` if it says that it cannot.
    pub duplex: Option<&'static str>,
    /// The sockets that the spec's options can choose from, in the order of their numbers.
    pub connectors: Vec<String>,
    /// The norm, timings or picture size that it is set to now.
    pub mode: Option<String>,
    /// Why it cannot be used, and the remedy.
    pub problem: Option<String>,
}

impl Listing {
    /// The spec to keep in a rig.
    pub fn surest_spec(&self) -> &str {
        self.lasting_spec.as_ref().unwrap_or(&self.spec)
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<20} {}", self.spec, self.name)?;
        let uses = [(self.capture, "capture"), (self.output, "output")];
        let uses = uses.into_iter().filter_map(|(has, word)| has.then_some(word));
        let duplex = self.duplex.map(|duplex| format!("{duplex} duplex"));
        for detail in uses.map(str::to_owned).chain(duplex).chain(self.mode.clone()) {
            write!(f, ", {detail}")?;
        }
        for (number, connector) in self.connectors.iter().enumerate() {
            write!(f, "\n    {number}: {connector}")?;
        }
        self.problem.iter().flat_map(|text| text.lines()).try_for_each(|l| write!(f, "\n    {l}"))
    }
}
