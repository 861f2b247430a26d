//! The desktop's displays, by name and by number.

use winit::monitor::MonitorHandle;

use crate::fault::{Fault, Result};

pub struct Display {
    pub name: String,
    pub monitor: MonitorHandle,
}

/// From left to right, since a desktop's own order depends on what was plugged in first.
pub fn in_order(monitors: impl Iterator<Item = MonitorHandle>) -> Vec<Display> {
    let mut monitors = Vec::from_iter(monitors);
    monitors.sort_by_key(|monitor| (monitor.position().x, monitor.position().y, monitor.name()));
    let name = |(number, monitor): (usize, MonitorHandle)| Display {
        name: monitor.name().unwrap_or_else(|| number.to_string()),
        monitor,
    };
    (1..).zip(monitors).map(name).collect()
}

/// `word` is a name in any letter case, or a number from 1.
pub fn find<'a>(displays: &'a [Display], word: &str) -> Result<&'a Display> {
    let named = displays.iter().find(|display| display.name.eq_ignore_ascii_case(word));
    let numbered = || displays.get(word.parse::<usize>().ok()?.checked_sub(1)?);
    named.or_else(numbered).ok_or_else(|| {
        let list = (1..).zip(displays).map(|(number, it)| format!("{number} ({})", it.name));
        let remedy = match Vec::from_iter(list).join(", ").as_str() {
            "" => "the desktop lists none, so leave `display` out".to_owned(),
            list => format!("choose from {list}"),
        };
        Fault::new(format!("there is no display `{word}`"), remedy)
    })
}
