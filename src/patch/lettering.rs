//! Warns of words that the character generator would show as boxes.

use std::collections::BTreeSet;

use super::{Address, Patch};
use crate::fault::{Fault, printable};
use crate::modules::kit::{Control, ControlKind};
use crate::signal::font;

/// How many of them a warning names.
const NAMED: usize = 12;

/// Whether its text is drawn, as a formula's is not.
pub(super) fn is_lettering(control: &Control) -> bool {
    matches!(control.kind, ControlKind::Text { vocabulary: None, .. })
}

impl Patch {
    /// Passes over the texts that `earlier` has too.
    pub fn warn_of_missing_letters(&self, earlier: Option<&Self>) {
        for (at, setting) in self.settings().filter(|&(at, _)| is_lettering(self.control(at))) {
            let missing: BTreeSet<char> =
                setting.text.chars().filter(|&it| !font::has(it)).collect();
            if missing.is_empty() || earlier.is_some_and(|it| it.has_text_of(self, at)) {
                continue;
            }
            let letters = printable(&missing.iter().take(NAMED).collect::<String>());
            let cause = format!("the font has no {letters}, so `{}` shows boxes", self.target(at));
            log::warn!("{}", Fault::new(cause, "use other letters, or play the title as a still"));
        }
    }

    fn has_text_of(&self, other: &Self, at: Address) -> bool {
        let unit = self.unit(other.modules[at.module].id);
        unit.is_some_and(|unit| unit.settings[at.control].text == other.setting(at).text)
    }
}
